import addressparser from "nodemailer/lib/addressparser";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { type Failure, invalidField, isFailure, messageOf } from "@/lib/base/failure";
import { type Columns, guessColumns, NO_COLUMNS, statusColumns } from "./member-columns";
import { marksAsOut, statusMeaningOf } from "./member-status";
import {
  findTable,
  type Line,
  looksLikeAddress,
  type MemberTable,
  MOST_READ,
  MOST_ROWS,
  splitLines,
  TooManyRows,
} from "./member-table";

export interface ListedPerson {
  line: number;
  /** As written, for the preview. */
  written: string;
  email: string | null;
  firstName: string | null;
  lastName: string | null;
  name: string | null;
  /** As written. */
  role: string | null;
  /** Why the row is refused, if it is. */
  problem: string | null;
}

export interface MemberList {
  people: ListedPerson[];
  /** Null for a plain list, which has no columns to choose from. */
  table: { hasHeader: boolean; labels: string[]; used: Columns; takesEveryAddress: boolean } | null;
  /** It holds addresses, mistyped or not, and nothing that could have been misread. */
  isPlain: boolean;
}

/** Takes `ann@example.com`, `mailto:ann@example.com` and `Ann Lee <ann@example.com>`. */
function person(line: number, written: string, names: Partial<ListedPerson> = {}): ListedPerson {
  const [mailbox, another] = written.includes("<") ? addressparser(written, { flatten: true }) : [];
  const email = another ? null : canonicalEmail(mailbox?.address || written.replace(/^mailto:/i, ""));
  const problem = email ? null : written ? "Not one valid email address" : "No email address in this row";
  const name = names.name ?? (mailbox?.name.slice(0, 256) || null);
  return {
    firstName: null,
    lastName: null,
    role: null,
    ...names,
    name,
    line,
    written: written.slice(0, 200),
    email,
    problem,
  };
}

function fromRows({ rows, headings }: MemberTable, columns: Columns): ListedPerson[] {
  // Choosing one of the columns that say who is suspended does not bring in those whom another of them marks.
  const known = statusColumns(headings ?? []);
  const statuses = (columns.status === null ? [] : known.includes(columns.status) ? known : [columns.status]).map(
    (column) => ({ column, meaning: statusMeaningOf(headings?.[column]) }),
  );
  return rows.map(({ line, cells }) => {
    const cell = (detail: keyof Columns, length = 256): string | null =>
      cells[columns[detail] ?? -1]?.slice(0, length) || null;
    // Google Contacts puts a person's further addresses in the same cell.
    const [written = ""] = (cell("email", 400) ?? "").split(" ::: ");
    const listed = person(line, written, {
      firstName: cell("firstName"),
      lastName: cell("lastName"),
      name: cell("name"),
      role: cell("role"),
    });
    if (columns.email === null) return { ...listed, problem: "No address column chosen" };
    const out = statuses.find(({ column, meaning }) => marksAsOut(meaning, cells[column]));
    if (out)
      return {
        ...listed,
        problem: `Left out: ${headings?.[out.column] || "the status"} is “${cells[out.column]?.slice(0, 40)}”`,
      };
    // Entra's name for a guest has the form of an address, but no mailbox.
    return listed.email?.includes("#ext#@") ? { ...listed, problem: "A guest’s user name, not an address" } : listed;
  });
}

/** Every cell is an entry, or several if spaces part addresses in it. */
function entriesOf(lines: Line[]): ListedPerson[] {
  const entries = lines.flatMap(({ line, cells }) =>
    cells
      .filter(Boolean)
      .flatMap((cell) => (cell.split(/\s+/).every(looksLikeAddress) ? cell.split(/\s+/) : [cell]))
      .map((written) => ({ line, written })),
  );
  if (entries.length > MOST_READ) throw new TooManyRows();
  return entries.map(({ line, written }) => person(line, written));
}

/** A column's heading, or else its first value. */
function labelsOf({ headings, width, rows }: MemberTable): string[] {
  return Array.from({ length: width }, (_, column) => {
    const sample = rows.find(({ cells }) => cells[column])?.cells[column];
    return (headings?.[column] || `Column ${column + 1}${sample ? `: ${sample}` : ""}`).slice(0, 80);
  });
}

function read(text: string, chosen: Partial<Columns> | undefined): MemberList {
  const table = findTable(text);
  if (!table) {
    const people = entriesOf(splitLines(text));
    const isPlain = people.every(({ written, name }) => !name && !/\s/.test(written) && looksLikeAddress(written));
    return { people, table: null, isPlain: isPlain || people.every(({ email }) => !email) };
  }
  const hasHeader = table.headings !== null;
  const columns = chosen ? { ...NO_COLUMNS, ...chosen } : guessColumns(table);
  // Beside a name, a second address may be a manager's, so there the admin has to choose.
  const onlyAddresses = table.rows.every(({ cells }) => cells.every((cell) => !cell || looksLikeAddress(cell)));
  const takesEveryAddress = !hasHeader && (onlyAddresses || (table.rows.length === 1 && !text.includes("\t")));
  const asEntries = takesEveryAddress && (!chosen || columns.email === null);
  return {
    people: asEntries ? entriesOf(table.rows) : fromRows(table, columns),
    table: { hasHeader, labels: labelsOf(table), used: asEntries ? NO_COLUMNS : columns, takesEveryAddress },
    isPlain: false,
  };
}

function refuseRepeats(people: ListedPerson[]): ListedPerson[] {
  const firstLines = new Map<string, number>();
  return people.map((listed) => {
    const earlier = listed.email ? firstLines.get(listed.email) : undefined;
    if (listed.email && !earlier && !listed.problem) firstLines.set(listed.email, listed.line);
    return earlier ? { ...listed, problem: `Already listed on line ${earlier}` } : listed;
  });
}

function tooMany(count: number | string): Failure {
  return invalidField("list", `That is ${count} rows. Add at most ${MOST_ROWS} at a time.`);
}

/** Reads a pasted list or a spreadsheet's CSV. Every row comes back, the refused ones with their reason. */
export function readMemberList(input: string, chosen?: Partial<Columns>): MemberList | Failure {
  // Excel's own `sep=` line, and the Ctrl-Z that ends some Windows files.
  const text = input
    .replace(/\r\n?/g, "\n")
    .replace(/^\ufeff?sep=.$/im, "")
    .replaceAll("\x1a", "");
  let list: MemberList;
  try {
    list = read(text, chosen);
  } catch (error) {
    if (error instanceof TooManyRows) return tooMany(`more than ${MOST_READ}`);
    return invalidField("list", `This is not readable as a list or CSV. ${messageOf(error)}`);
  }
  const { people } = list;
  if (people.length === 0) return invalidField("list", "Paste some addresses, or choose a CSV file that has some.");
  if (people.length > MOST_ROWS) return tooMany(people.length);
  return { ...list, people: refuseRepeats(people) };
}

/** Only the rows, from the columns that their headings suggest. */
export function parseMemberList(input: string): ListedPerson[] | Failure {
  const list = readMemberList(input);
  return isFailure(list) ? list : list.people;
}
