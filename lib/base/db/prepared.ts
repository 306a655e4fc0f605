import { Name, SQL, StringChunk } from "drizzle-orm";

/**
 * What a statement does, which says what it may be sent along with. A `read` locks no row. A `count` updates a row
 * that many requests want, waits only briefly for its lock, and need not be on disk when it returns.
 * Everything else is a `change`.
 */
export type StatementKind = "read" | "count" | "change";

export interface Statement {
  text: string;
  values: unknown[];
}

/**
 * Turns a template of text, names and plain values into a statement. Drizzle's own compiler handles columns, tables
 * and much else, and its checks for those took a twentieth of a sign-in.
 */
export function compile(query: SQL, statement: Statement = { text: "", values: [] }): Statement {
  for (const chunk of query.queryChunks as unknown[]) {
    if (chunk instanceof StringChunk) statement.text += chunk.value.join("");
    else if (chunk instanceof SQL) compile(chunk, statement);
    else if (chunk instanceof Name) statement.text += `"${chunk.value.replaceAll('"', '""')}"`;
    else if (typeof chunk !== "object" || chunk === null) statement.text += `$${statement.values.push(chunk)}`;
    else if (chunk instanceof Date) statement.text += `$${statement.values.push(chunk.toISOString())}`;
    else throw new Error("A prepared statement takes only text, names and plain values");
  }
  return statement;
}
