export type Table = (string | number | boolean)[][];

export function csvOf(table: Table): string {
  return table.map((row) => `${row.map(cellOf).join(",")}\r\n`).join("");
}

function cellOf(cell: string | number | boolean): string {
  if (typeof cell !== "string") return Number.isNaN(cell) ? "" : String(cell);
  // A spreadsheet would run a text that starts like a formula.
  const text = /^\s*[-+=@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
