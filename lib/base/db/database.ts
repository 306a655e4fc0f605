import { getTableColumns, is, type Query, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgDatabase, PgQueryResultHKT, PgTable } from "drizzle-orm/pg-core";
import { PgTransaction } from "drizzle-orm/pg-core";
import type { Logger } from "pino";
import { compile } from "./compile";
import { isDeadlock, violatedConstraint } from "./errors";
import type { StatementKind } from "./prepared";

/** The database or a transaction on it, whichever driver is behind it. */
export type Db = PgDatabase<PgQueryResultHKT> & {
  runPrepared?(statement: Query, kind: StatementKind): Promise<{ rows: unknown[] }>;
  /** Belongs to `paced`. It is kept here because the server and Next.js each have their own copy of that function. */
  rested?: Promise<void>;
};

export interface Database {
  db: Db;
  /** To be called once a migration may have been committed. */
  afterMigrating?(): Promise<void>;
  /** Embedded only: turns on time limits and recovery, lets commands in, and returns the `Db` to use from then on. */
  startServing?(log: Logger): Promise<Db>;
  /** Embedded only: why it has stopped, if it has. A caller's own error says only that its connection ended. */
  fault?(): string | null;
  /** A running server shares this database's one session, and waits while a transaction is open. */
  takesTurns?: boolean;
  close(): Promise<void>;
}

export async function rows<Row>(db: Db, query: SQL): Promise<Row[]> {
  return ((await db.execute(query)) as { rows: Row[] }).rows;
}

/** For statements that always yield one row, such as an insert or a count. */
export function only<Row>([row]: Row[]): Row {
  if (row === undefined) throw new Error("Expected a row, got none");
  return row;
}

/**
 * `rows` for a frequent statement, which the driver may keep parsed and planned. The plan may date from when the
 * tables were nearly empty, so reach other tables by key in subqueries, not by joins. Read times through `to_json`.
 */
export async function preparedRows<Row>(db: Db, query: SQL, kind: StatementKind = "read"): Promise<Row[]> {
  return db.runPrepared ? ((await db.runPrepared(compile(query), kind)).rows as Row[]) : rows(db, query);
}

/**
 * Runs `cause` and its effects as one statement: atomic like a transaction, at one round trip instead of many.
 * Each effect selects `from cause`, so it happens only if `cause` returned a row. No two may change the same row.
 */
export function withEffects<Row>(db: Db, cause: SQL, effects: SQL[]): Promise<Row[]> {
  const steps = effects.map((effect, index) => sql`, ${sql.raw(`effect${index}`)} as (${effect})`);
  const query = sql`with cause as (${cause})${sql.join(steps)} select * from cause`;
  return preparedRows<Row>(db, query, "change");
}

/** Says whether `cause` returned a row. Losing a race for a unique value, or a deadlock, counts as returning none. */
export async function withEffectsUnlessConflict(db: Db, cause: SQL, effects: SQL[]): Promise<boolean> {
  const run = (on: Db): Promise<unknown[]> => withEffects(on, cause, effects);
  try {
    // Inside a transaction this takes a savepoint, or the conflict would undo the whole transaction.
    return (await (is(db, PgTransaction) ? db.transaction(run) : run(db))).length > 0;
  } catch (error) {
    if (violatedConstraint(error) || isDeadlock(error)) return false;
    throw error;
  }
}

export async function applyEffects(db: Db, effects: SQL[]): Promise<void> {
  if (effects.length > 0) await withEffects(db, sql`select 1`, effects);
}

/** A row as `to_json(table)` gives it. Several fit in one result without their column names colliding. */
export type JsonRow = Record<string, unknown>;

type Field = { property: string; name: string; isDate: boolean };

const fieldsByTable = new Map<PgTable, Field[]>();

/** Worked out once for each table, because every session check decodes three rows. */
function fieldsOf(table: PgTable): Field[] {
  let fields = fieldsByTable.get(table);
  if (!fields) {
    const columns = Object.entries(getTableColumns(table));
    fields = columns.map(([property, { name, dataType }]) => ({ property, name, isDate: dataType === "date" }));
    fieldsByTable.set(table, fields);
  }
  return fields;
}

export function decodeRow<Table extends PgTable>(table: Table, json: JsonRow): Table["$inferSelect"] {
  const row: JsonRow = {};
  for (const { property, name, isDate } of fieldsOf(table)) {
    const value = json[name];
    row[property] = isDate && value !== null ? new Date(value as string) : value;
  }
  return row as Table["$inferSelect"];
}

export function decodeOptional<Table extends PgTable>(
  table: Table,
  json: JsonRow | null,
): Table["$inferSelect"] | null {
  return json && decodeRow(table, json);
}

export const NOW = sql`now()`;

export function seconds(count: number): SQL {
  return sql`make_interval(secs => ${count})`;
}

/** The database's clock is the only one that judges time. */
export async function databaseNow(db: Db): Promise<Date> {
  return new Date(only(await preparedRows<{ now: string }>(db, sql`select to_json(now()) as now`)).now);
}

/** Matches `text` anywhere, with LIKE's wildcards taken literally. */
export function containing(text: string): string {
  return `%${text.replace(/[\\%_]/g, "\\$&")}%`;
}

/** For `column = …` with a list that may be longer than a statement can have parameters. */
export function anyOf(values: string[]): SQL {
  return sql`any(array(select json_array_elements_text(${JSON.stringify(values)}::text::json)))`;
}

/** `anyOf` for a column that no index finds. PostgreSQL hashes this list, where it would search an array for each row. */
export function isAmong(column: PgColumn, values: string[]): SQL {
  return sql`(${column} in (select json_array_elements_text(${JSON.stringify(values)}::text::json) collate "C")) is true`;
}

/** Fails where a write would, without making one. The error also makes the pool drop its read-only connections. */
export async function assertWritable(db: Db): Promise<void> {
  await preparedRows(db, sql`select from instance where false for update`);
}

const LOCKS = { setup: 1, events: 2, admins: 3, tallies: 4, passkeys: 5 } as const;
const LOCK_SPACE = 0x706f7374;

/** Held until the transaction ends, which keeps it safe behind a transaction-mode pooler. */
export async function lock(tx: Db, name: keyof typeof LOCKS): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[name]})`);
}

/** The keys of the rows that match, in one value: as rows, many thousands of them would take longer to send than to find. */
export async function keysWhere(db: Db, key: PgColumn, which: SQL | undefined): Promise<string[]> {
  const keys = sql<string[] | null>`json_agg(${key}::text)`;
  return only(await db.select({ keys }).from(key.table).where(which)).keys ?? [];
}
