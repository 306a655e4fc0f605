import { getTableColumns, getTableName, type SQL, StringChunk, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";

interface Layout {
  head: string;
  /** `after` is what stands between this column's value and the next. */
  columns: { property: string; isJson: boolean; after: StringChunk }[];
}

const layouts = new Map<PgTable, Layout>();

function layoutOf(table: PgTable): Layout {
  const all = Object.entries(getTableColumns(table));
  const head = `insert into ${getTableName(table)} (${all.map(([, { name }]) => `"${name}"`).join(", ")}) select `;
  const columns = all.map(([property, { dataType }], index) => {
    const isJson = dataType === "json";
    // Through text, because the drivers disagree on how to send JSON.
    const after = new StringChunk(`${isJson ? "::text::jsonb" : ""}${index < all.length - 1 ? ", " : " "}`);
    return { property, isJson, after };
  });
  return { head, columns };
}

/** Put together piece by piece: a sign-in stores a hundred values, and a template for each showed in profiles. */
function insertRow(table: PgTable, row: Record<string, unknown>, tail: string): SQL {
  const layout = layouts.get(table) ?? layoutOf(table);
  layouts.set(table, layout);
  const statement = sql.raw(layout.head);
  const pieces: unknown[] = statement.queryChunks;
  for (const { property, isJson, after } of layout.columns)
    pieces.push(isJson && row[property] !== null ? JSON.stringify(row[property]) : row[property], after);
  return statement.append(sql.raw(tail));
}

// For `withEffects`. These take a whole row and store every column of the schema, so a new one cannot be left out.

export function insertCause<Table extends PgTable>(table: Table, row: Table["$inferSelect"]): SQL {
  return insertRow(table, row, "returning id");
}

export function insertEffect<Table extends PgTable>(table: Table, row: Table["$inferSelect"]): SQL {
  return insertRow(table, row, "from cause");
}

/** Replaces the row that has the same id. */
export function updateEffect<Table extends PgTable>(table: Table, row: Table["$inferSelect"] & { id: string }): SQL {
  const changes = Object.entries(getTableColumns(table)).map(
    ([property, column]) => sql`${sql.identifier(column.name)} = ${sql.param(row[property], column)}`,
  );
  return sql`update ${table} set ${sql.join(changes, sql`, `)} where id = ${row.id} and exists (select from cause)`;
}
