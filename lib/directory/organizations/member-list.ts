import { isDeepStrictEqual } from "node:util";
import addressparser from "nodemailer/lib/addressparser";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { type Failure, invalidField, isFailure, messageOf } from "@/lib/base/failure";
import { type Columns, guessColumns, NO_COLUMNS } from "./member-columns";
import { findTable, type Line, type MemberTable, splitLines } from "./member-table";

const MOST_ROWS = 1000;

export interface ListedPerson {
  line: number;
  /** As written, for the preview. */
  written: string;
  email: string | null;
  firstName: string | null;
  lastName: string | null;
  name: string | null;
  /** Why the row is refused, if it is. */
  problem: string | null;
}

export interface MemberList {
  people: ListedPerson[];
  /** Null for a plain list, which has no columns to choose from. */
  table: { hasHeader: boolean; labels: string[]; used: Columns } | null;
}

/** Takes `ann@example.com`, `mailto:ann@example.com` and `Ann Lee <ann@example.com>`. */
function person(line: number, written: string, names: Partial<ListedPerson> = {}): ListedPerson {
  const [mailbox, another] = written.includes("<") ? addressparser(written, { flatten: true }) : [];
  const email = another ? null : canonicalEmail(mailbox?.address || written.replace(/^mailto:/i, ""));
  const problem = email ? null : written ? "Not one valid email address" : "No email address in this row";
  const name = names.name ?? (mailbox?.name.slice(0, 256) || null);
  return { firstName: null, lastName: null, ...names, name, line, written: written.slice(0, 200), email, problem };
}

function fromRows(rows: Line[], columns: Columns): ListedPerson[] {
  return rows.map(({ line, cells }) => {
    const cell = (detail: keyof Columns, length = 256): string | null =>
      cells[columns[detail] ?? -1]?.slice(0, length) || null;
    // Google Contacts puts a person's further addresses in the same cell.
    const [written = ""] = (cell("email", 400) ?? "").split(" ::: ");
    const listed = person(line, written, {
      firstName: cell("firstName"),
      lastName: cell("lastName"),
      name: cell("name"),
    });
    if (columns.email === null) return { ...listed, problem: "No address column chosen" };
    // Entra's name for a guest has the form of an address, but no mailbox.
    return listed.email?.includes("#ext#@") ? { ...listed, problem: "A guest’s user name, not an address" } : listed;
  });
}

/** Without a header, every cell that holds an @ is an address, or several if spaces part them. */
function fromList(text: string): ListedPerson[] {
  return splitLines(text).flatMap(({ line, cells }) => {
    const withAt = cells.filter((cell) => cell.includes("@"));
    // Beside one address the other cells are its details. In a run of addresses they are mistyped ones.
    const addresses = (withAt.length > 1 ? cells.filter(Boolean) : withAt).flatMap((cell) =>
      cell.split(/\s+/).every((word) => word.includes("@")) ? cell.split(/\s+/) : [cell],
    );
    return (addresses.length > 0 ? addresses : [cells.filter(Boolean).join(", ")]).map((written) =>
      person(line, written),
    );
  });
}

/** A column's heading, or else its first value. */
function labelsOf({ headings, width, rows }: MemberTable): string[] {
  return Array.from({ length: width }, (_, column) => {
    const sample = rows.find(({ cells }) => cells[column])?.cells[column];
    return (headings?.[column] || `Column ${column + 1}${sample ? `: ${sample}` : ""}`).slice(0, 80);
  });
}

function read(text: string, chosen: Columns | undefined): MemberList {
  const table = findTable(text);
  if (!table) return { people: fromList(text), table: null };
  const hasHeader = table.headings !== null;
  const guessed = guessColumns(table);
  const columns = chosen ?? guessed;
  // Among all of a row's addresses, nothing says whose the name is.
  const everyAddress = !hasHeader && columns.email === null;
  // Confirming sends the guess back as a choice, and must read the same rows.
  const asList = everyAddress || (!hasHeader && isDeepStrictEqual(columns, guessed));
  return {
    people: asList ? fromList(text) : fromRows(table.rows, columns),
    table: { hasHeader, labels: labelsOf(table), used: everyAddress ? NO_COLUMNS : columns },
  };
}

function refuseRepeats(people: ListedPerson[]): ListedPerson[] {
  const firstLines = new Map<string, number>();
  return people.map((listed) => {
    const earlier = listed.email ? firstLines.get(listed.email) : undefined;
    if (listed.email && !earlier) firstLines.set(listed.email, listed.line);
    return earlier ? { ...listed, problem: `Already listed on line ${earlier}` } : listed;
  });
}

/** Reads a pasted list or a spreadsheet's CSV. Every row comes back, the refused ones with their reason. */
export function readMemberList(input: string, chosen?: Columns): MemberList | Failure {
  // Excel's own `sep=` line, and the Ctrl-Z that ends some Windows files.
  const text = input
    .replace(/\r\n?/g, "\n")
    .replace(/^\ufeff?sep=.$/im, "")
    .replaceAll("\x1a", "");
  let list: MemberList;
  try {
    list = read(text, chosen);
  } catch (error) {
    return invalidField("list", `This is not readable as a list or CSV. ${messageOf(error)}`);
  }
  const { people, table } = list;
  if (people.length === 0) return invalidField("list", "Paste some addresses, or choose a CSV file that has some.");
  if (people.length > MOST_ROWS)
    return invalidField("list", `That is ${people.length} rows. Add at most ${MOST_ROWS} at a time.`);
  return { people: refuseRepeats(people), table };
}

/** Only the rows, from the columns that their headings suggest. */
export function parseMemberList(input: string): ListedPerson[] | Failure {
  const list = readMemberList(input);
  return isFailure(list) ? list : list.people;
}
