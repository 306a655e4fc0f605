/**
 * What a prepared statement does, which says what batches.ts may send along with it. A `read` locks no row. A `count`
 * updates a row that many requests want, waits only briefly for its lock, and need not be on disk when it returns.
 * Everything else is a `change`.
 */
export type StatementKind = "read" | "count" | "change";

const LOCKS_ROWS = /\b(insert\s+into|delete\s+from|update|for\s+(key\s+)?share|pg_advisory\w+)\b/i;
/** As `assertWritable` asks. */
const LOCKS_NO_ROW = "where false for update";
const CHANGES_SETTINGS = /\bset_config\b|^\s*set\b/i;

/** Why a statement cannot be sent as this kind, or null if it can. Values are parameters, so they are not in `text`. */
export function kindProblem(text: string, kind: StatementKind): string | null {
  if (kind === "read" && LOCKS_ROWS.test(text.replace(LOCKS_NO_ROW, "")))
    return "A read must not write or lock, because other requests' reads would wait behind it";
  if (kind === "change" && CHANGES_SETTINGS.test(text))
    return "A change must not alter settings, because other requests' changes share its transaction";
  return null;
}
