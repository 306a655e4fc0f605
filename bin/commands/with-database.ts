import { connect } from "@/lib/base/db/connect";
import type { Db } from "@/lib/base/db/database";
import type { Failure } from "@/lib/base/failure";
import { isFailure, SetupError } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadSettings } from "@/lib/base/settings/settings";
import { databaseSetupError, startRuntime } from "@/lib/operations/start";

/** For commands that must not migrate first. */
export async function withDatabase<T>(work: (db: Db) => Promise<T>): Promise<T> {
  const settings = loadSettings();
  const { db, afterMigrating, close } = await connect(settings, { patient: true });
  try {
    const result = await work(db);
    await afterMigrating?.();
    return result;
  } catch (error) {
    // A file that cannot be written is not the database's fault.
    if (error instanceof Error && "path" in error) throw new SetupError(error.message);
    throw databaseSetupError(settings, error);
  } finally {
    await close();
  }
}

export async function withRuntime<T>(work: (rt: Runtime) => Promise<T>): Promise<T> {
  const rt = await startRuntime(loadSettings(), { serving: false });
  try {
    return await work(rt);
  } finally {
    await rt.stop();
  }
}

export function must<T>(result: T | Failure): T {
  if (isFailure(result)) throw new SetupError(result.message);
  return result;
}
