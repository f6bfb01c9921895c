// What the plots share: a frame with labels and a legend. The file needs no script, style or font.

export interface Labels {
  title: string;
  xLabel: string;
  yLabel: string;
}

export const FRAME = { left: 84, right: 624, top: 48, bottom: 408 };
const LEGEND = { left: FRAME.right + 20, sample: 28, row: 22, characterWidth: 7.2 };
const LONGEST_TEXT = 64;
/** Okabe and Ito's colours, which stay apart for colour-blind readers, with grey for their yellow. */
export const COLOURS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #888888".split(" ");

/** It leaves room for the texts of `legend`, which `content` draws. */
export function figure(
  { title, xLabel, yLabel }: Labels,
  legend: string[],
  content: string[],
): string {
  const { left, right, top, bottom } = FRAME;
  const longest = Math.max(0, ...legend.map((label) => Math.min(label.length, LONGEST_TEXT)));
  const width = Math.ceil(LEGEND.left + LEGEND.sample + 20 + longest * LEGEND.characterWidth);
  const height = Math.max(bottom + 56, top + LEGEND.row * (legend.length + 1));
  const [centre, middle] = [(left + right) / 2, (top + bottom) / 2];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#222">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${left}" y="${top - 18}" font-size="16" font-weight="bold">${escaped(title)}</text>`,
    `<text x="${centre}" y="${bottom + 44}" text-anchor="middle">${escaped(xLabel)}</text>`,
    `<text transform="translate(20 ${middle}) rotate(-90)" text-anchor="middle">${escaped(yLabel)}</text>`,
    ...content,
    `<path d="M${left} ${top}H${right}V${bottom}H${left}Z" fill="none" stroke="#666"/>`,
    "</svg>\n",
  ].join("\n");
}

/** The ends of a row's sample line, and its text. */
export function legendRow(index: number): { sample: number[][]; text(label: string): string } {
  const y = FRAME.top + 8 + index * LEGEND.row;
  return {
    sample: [LEGEND.left, LEGEND.left + LEGEND.sample].map((x) => [x, y]),
    text: (label) =>
      `<text x="${LEGEND.left + LEGEND.sample + 10}" y="${y + 4}">${escaped(label)}</text>`,
  };
}

/** Text stays text, without the characters that XML forbids. */
export function escaped(text: string): string {
  const shown = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text;
  return shown
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ")
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
