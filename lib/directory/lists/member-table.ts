import { parse } from "csv-parse/sync";
import { oneLine } from "@/lib/base/text";
import { mentionsMail, readHeading } from "./member-headings";

export interface Line {
  line: number;
  cells: string[];
}

export interface MemberTable {
  /** Null without a header row. */
  headings: string[] | null;
  width: number;
  rows: Line[];
}

const DELIMITERS = ["\t", ";", ",", "|"];
// Twice Outlook's export, the widest. Each column becomes an option in the preview.
const MOST_COLUMNS = 200;
const MOST_TITLE_LINES = 100;

/**
 * Some exports put an apostrophe before each cell, so that a spreadsheet reads it as text. The address shows whether this
 * row has them, because a name such as 't Hooft can begin with one of its own.
 */
function withoutTextMarks(cells: string[]): string[] {
  const marked = cells.some((cell) => cell.startsWith("'") && cell.includes("@"));
  const unquoted = (cell: string): string => cell.replace(/^'(.*@.*)'$/, "$1");
  return cells.map((cell) => (unquoted(cell) !== cell ? unquoted(cell) : marked ? cell.replace(/^'/, "") : cell));
}

/** An address, or a try at one such as ann.example.com. */
export function looksLikeAddress(cell: string): boolean {
  return cell.includes("@") || /^\S+\.\p{L}{2,}$/u.test(cell);
}

export const MOST_ROWS = 1000;
/** Reading stops here. Up to this many, the admin is told how many rows there are. */
export const MOST_READ = 2 * MOST_ROWS;

export class TooManyRows extends Error {}

export function splitLines(text: string, delimiter: string | string[] = DELIMITERS): Line[] {
  // The parser is slow on rows of differing widths, but quick to skip empty lines, so blank rows are made empty.
  const withoutBlanks = text.replace(/^(?:[^\S\n]|[;,|]|"")+$/gm, "");
  const lenient = { relax_column_count: true, relax_quotes: true, ltrim: true, skip_empty_lines: true };
  const records = parse(withoutBlanks, { ...lenient, delimiter, info: true, to: MOST_READ + 1 });
  if (records.length > MOST_READ) throw new TooManyRows();
  return (records as unknown as { record: string[]; info: { lines: number } }[])
    .map(({ record, info }) => ({
      line: info.lines,
      cells: withoutTextMarks(record.map((cell) => oneLine(cell, 2000).replace(/^="(.*)"$/, "$1"))),
    }))
    .filter(({ cells }) => cells.some(Boolean));
}

/** How much these cells look like a header; 0 if not at all. */
function headerScore(cells: string[]): number {
  // "Active" is also what a row says.
  const meanings = cells
    .flatMap((cell) => readHeading(cell)?.meaning ?? [])
    .filter((meaning) => !/abled$/.test(meaning));
  if (meanings.some((meaning) => ["workEmail", "email", "login"].includes(meaning))) return meanings.length + 1;
  // A lone "Name" is a title.
  const aboutMail = cells.filter((cell) => mentionsMail(cell));
  return cells.filter(Boolean).length > 1 ? meanings.length + aboutMail.length / cells.length : 0;
}

/** Not so for a title that mentions an address, such as "Exported by ann@example.com". */
function listsAddress(line: string): boolean {
  return line.includes("@") && /<|(^|[\t;,|]) *[^\s;,|@]*@/.test(line);
}

/** The header is the likeliest line above the addresses. What stands above it is a title. */
function withHeader(lines: string[]): MemberTable | null {
  let best = { score: 0, width: 0, index: 0, delimiter: "" };
  for (const [index, line] of lines.slice(0, MOST_TITLE_LINES).entries()) {
    if (listsAddress(line)) break;
    if (line.includes("@")) continue;
    for (const delimiter of DELIMITERS) {
      const cells = line.split(delimiter, MOST_COLUMNS).map((cell) => cell.slice(0, 200));
      const score = headerScore(cells);
      if (score > best.score || (score === best.score && index === best.index && cells.length > best.width))
        best = { score, width: cells.length, index, delimiter };
    }
  }
  if (best.score === 0) return null;
  const [header, ...rows] = splitLines("\n".repeat(best.index) + lines.slice(best.index).join("\n"), best.delimiter);
  const headings = header?.cells.slice(0, MOST_COLUMNS).map((cell) => cell.slice(0, 200));
  return headings ? { headings, width: headings.length, rows } : null;
}

/** Rows copied from a spreadsheet without their header, as opposed to a run of addresses. */
function withoutHeader(text: string, lines: string[]): MemberTable | null {
  const listed = lines.filter((line) => line.includes("@"));
  const delimiter = DELIMITERS.find((candidate) => listed.every((line) => line.includes(candidate)));
  if (!delimiter || listed.length === 0) return null;
  try {
    const rows = splitLines(text, delimiter);
    const width = rows.reduce((most, { cells }) => Math.max(most, cells.findLastIndex(Boolean) + 1), 0);
    const isRun = rows.length === 1 && rows[0]?.cells.every((cell) => !cell || looksLikeAddress(cell));
    return width > 1 && width <= MOST_COLUMNS && !isRun ? { headings: null, width, rows } : null;
  } catch {
    // Its quotes may still pair up when it is read as a list.
    return null;
  }
}

/** Null for a plain list. Throws if the text has a header but is not CSV. */
export function findTable(text: string): MemberTable | null {
  const lines = text.split("\n");
  return withHeader(lines) ?? withoutHeader(text, lines);
}
