import { fold, isNotTheirs, type Meaning, readHeading } from "./member-headings";
import { marksAsOut, statusMeaningOf } from "./member-status";
import type { Line, MemberTable } from "./member-table";

/** Where each detail stands in a row, counted from 0. */
export type Columns = Record<"email" | "firstName" | "lastName" | "name" | "role" | "status", number | null>;

export const NO_COLUMNS: Columns = {
  email: null,
  firstName: null,
  lastName: null,
  name: null,
  role: null,
  status: null,
};

/** The columns whose heading has this meaning, best first. */
function headed(headings: string[], meaning: Meaning): number[] {
  return headings
    .map((text, column) => ({ column, heading: readHeading(text) }))
    .flatMap(({ column, heading }) => (heading?.meaning === meaning ? { column, rank: heading.rank } : []))
    .sort((a, b) => a.rank - b.rank)
    .map(({ column }) => column);
}

function addressColumn({ headings, width, rows }: MemberTable): number | null {
  const filled = [...Array(width).keys()].filter((column) => rows.some(({ cells }) => cells[column]?.includes("@")));
  const [work = [], plain = [], logins = []] = (["workEmail", "email", "login"] as const).map((meaning) =>
    headed(headings ?? [], meaning),
  );
  const named = [...work, ...plain];
  // An empty Email column still wins over unknown ones: what stands beside it is not the member's own address.
  const known = [...named, ...logins].find((column) => filled.includes(column)) ?? named[0];
  if (known !== undefined) return known;
  const [only = null, another] = filled.filter((column) => !isNotTheirs(headings?.[column] ?? ""));
  return another === undefined ? only : null;
}

/** Whether one column mostly repeats another within it, as "Ann Lee" does "Ann". */
function repeats(rows: Line[], whole: number, part: number): boolean {
  // Chinese, Japanese and Korean names have no spaces, so each of their letters counts as a word.
  const spaced = (text = ""): string =>
    ` ${text
      .split(/[\s,]+|(?=[\p{sc=Han}\p{sc=Hangul}])/u)
      .map(fold)
      .join(" ")} `;
  const both = rows.filter(({ cells }) => cells[whole] && cells[part]);
  return both.filter(({ cells }) => spaced(cells[whole]).includes(spaced(cells[part]))).length > both.length / 2;
}

function nameColumns(headings: string[], rows: Line[]): Pick<Columns, "firstName" | "lastName" | "name"> {
  const best = (meaning: Meaning): number | null => headed(headings, meaning)[0] ?? null;
  const [firstName, name, some] = [best("firstName"), best("name"), best("someName")];
  // 名字 is the first name in Chinese, but the last beside the Japanese 名前.
  const myoji = headings.findIndex((text) => fold(text) === "名字");
  const lastName = best("lastName") ?? (myoji >= 0 && myoji !== some ? myoji : null);
  // "Name" is the half that is missing: the last beside "Vorname", the first beside "Surname".
  if (some !== null && firstName !== null && lastName === null && !repeats(rows, some, firstName))
    return { firstName, lastName: some, name };
  if (some !== null && firstName === null && lastName !== null && !repeats(rows, some, lastName))
    return { firstName: some, lastName, name };
  return { firstName, lastName, name: name ?? some };
}

/** An export can have several, such as "Status" beside "Blocked". The one that leaves most people out is shown. */
function statusColumn(headings: string[], rows: Line[]): number | null {
  const leftOut = (column: number): number =>
    rows.filter(({ cells }) => marksAsOut(statusMeaningOf(headings[column]), cells[column])).length;
  return statusColumns(headings).sort((a, b) => leftOut(b) - leftOut(a))[0] ?? null;
}

export function statusColumns(headings: string[]): number[] {
  return (["status", "enabled", "disabled"] as const).flatMap((meaning) => headed(headings, meaning));
}

/** Leaves the address open where it would be a guess between columns, or not the member's own. */
export function guessColumns(table: MemberTable): Columns {
  const [headings, { rows }] = [table.headings ?? [], table];
  const [role = null] = headed(headings, "role");
  return { email: addressColumn(table), ...nameColumns(headings, rows), role, status: statusColumn(headings, rows) };
}
