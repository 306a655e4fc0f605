// Statements for `withEffects`. They take a whole row and store every column of the schema, so a new one cannot be left out.

import { getTableColumns, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";

function valuesOf(table: PgTable, row: Record<string, unknown>): { name: string; value: SQLWrapper }[] {
  return Object.entries(getTableColumns(table)).map(([property, column]) => ({
    name: `"${column.name}"`,
    value: sql.param(row[property], column),
  }));
}

function insertRow(table: PgTable, row: Record<string, unknown>): SQL {
  const all = valuesOf(table, row);
  const [names, values] = [all.map(({ name }) => name), all.map(({ value }) => value)];
  return sql`insert into ${table} (${sql.raw(names.join(", "))}) select ${sql.join(values, sql`, `)}`;
}

export function insertCause<Table extends PgTable>(table: Table, row: Table["$inferSelect"]): SQL {
  return sql`${insertRow(table, row)} returning id`;
}

export function insertEffect<Table extends PgTable>(table: Table, row: Table["$inferSelect"]): SQL {
  return sql`${insertRow(table, row)} from cause`;
}

/** Replaces the row that has the same id. */
export function updateEffect<Table extends PgTable>(table: Table, row: Table["$inferSelect"] & { id: string }): SQL {
  const changes = valuesOf(table, row).map(({ name, value }) => sql`${sql.raw(name)} = ${value}`);
  return sql`update ${table} set ${sql.join(changes, sql`, `)} where id = ${row.id} and exists (select from cause)`;
}
