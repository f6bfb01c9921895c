/** All of a result but its timings, which is what the same run must repeat bit for bit. */
export function repeatable(result) {
  if (Array.isArray(result)) return result.map(repeatable);
  const guide = result.guide && { guide: { ...result.guide, seconds: 0 } };
  return { ...result, ...guide, seconds: 0, tuningSeconds: 0 };
}
