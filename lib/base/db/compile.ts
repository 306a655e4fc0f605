import { type Query, SQL, StringChunk } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";

const dialect = new PgDialect();

/** Appends a template to `query`. False if it holds anything but text, plain values and other such templates. */
function appendPlain(template: SQL, query: Query): boolean {
  for (const chunk of template.queryChunks as unknown[]) {
    if (chunk instanceof StringChunk) query.sql += chunk.value.join("");
    else if (chunk instanceof SQL) {
      if (!appendPlain(chunk, query)) return false;
    } else if (chunk === null || chunk instanceof Date || ["string", "number", "boolean"].includes(typeof chunk))
      query.sql += `$${query.params.push(chunk)}`;
    else return false;
  }
  return true;
}

/**
 * Gives what Drizzle's compiler gives. That compiler checks every chunk for columns, tables and much else, so templates
 * without any of those take a short cut. docs/performance.md says what that is worth.
 */
export function compile(template: SQL): Query {
  const query: Query = { sql: "", params: [] };
  return appendPlain(template, query) ? query : dialect.sqlToQuery(template);
}
