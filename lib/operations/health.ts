import { shared } from "@/lib/base/db/coalesce";
import { assertWritable } from "@/lib/base/db/database";
import { knownFormat, storedFormat } from "@/lib/base/db/migrate";
import type { Runtime } from "@/lib/base/runtime/runtime";

export async function isReady(rt: Runtime): Promise<boolean> {
  // A newer format is fine here: during a rolling upgrade the old replicas keep serving.
  return (await databaseAnswers(rt)) && (await storedFormat(rt.db).catch(() => 0)) >= knownFormat();
}

const probe = shared(assertWritable);

/** A read-only database does not count: nobody can sign in through it. */
export function databaseAnswers(rt: Runtime): Promise<boolean> {
  return probe(rt.db).then(
    () => true,
    () => false,
  );
}
