// Drizzle on a pool of `pg` connections, which may lead to a server or to the embedded database.
import type { Query } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import type { Pool, PoolClient, QueryConfig, QueryResult } from "pg";
import type { Db } from "./database";
import { withSafeTransactions } from "./pool";
import { kindProblem, type StatementKind } from "./prepared";

const MOST_PREPARED_STATEMENTS = 300;
const statementNames = new Map<string, { name: string; kind: StatementKind }>();

/** Throws if the statement breaks the rule of its kind, so that any test which reaches it fails. */
function statementName(text: string, kind: StatementKind): string | undefined {
  const known = statementNames.get(text);
  if (known?.kind === kind) return known.name;
  const problem = kindProblem(text, kind);
  if (problem) throw new Error(problem);
  if (!known && statementNames.size < MOST_PREPARED_STATEMENTS)
    statementNames.set(text, { name: `postern_${statementNames.size}`, kind });
  return statementNames.get(text)?.name;
}

interface Options {
  namesStatements(): boolean;
  /** Sends a prepared statement that is outside a transaction. */
  send?(query: QueryConfig, kind: StatementKind): Promise<QueryResult>;
  /** The server's own limit on each statement of a transaction. */
  limitMs?: number | undefined;
}

export function drizzleOn(pool: Pool, { namesStatements, send = (query) => pool.query(query), limitMs }: Options): Db {
  const queryOf = ({ sql: text, params: values }: Query, kind: StatementKind): QueryConfig => {
    const name = statementName(text, kind);
    return name && namesStatements() ? { text, values, name } : { text, values };
  };
  const db: Db = Object.assign(drizzle(pool), {
    runPrepared: (statement: Query, kind: StatementKind) => send(queryOf(statement, kind), kind),
  });
  const on = (client: PoolClient): Db =>
    Object.assign(drizzle(client), {
      runPrepared(statement: Query, kind: StatementKind): Promise<QueryResult> {
        // A count's settings would last until the commit, which would then not wait for the disk.
        if (kind === "count") throw new Error("Limits must be counted outside a transaction");
        return client.query(queryOf(statement, kind));
      },
    });
  return withSafeTransactions(db, limitMs, () => pool.connect(), on);
}
