import { connect } from "@/lib/db/connect";
import type { Db } from "@/lib/db/database";
import { SetupError } from "@/lib/failure";
import type { Runtime } from "@/lib/runtime/runtime";
import { databaseSetupError, startRuntime } from "@/lib/runtime/start";
import { loadSettings } from "@/lib/settings/settings";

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
