import { finishCleanup } from "@/lib/accounts/cleanup";
import { connect } from "@/lib/base/db/connect";
import type { Database } from "@/lib/base/db/database";
import { isOutage } from "@/lib/base/db/errors";
import type { Failure } from "@/lib/base/failure";
import { isFailure, SetupError } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadSettings } from "@/lib/base/settings/settings";
import { plural } from "@/lib/base/text";
import { databaseSetupError, startRuntime } from "@/lib/operations/start";

/** For commands that must not migrate first. */
export async function withDatabase<T>(
  work: (database: Database) => Promise<T>,
  { exclusive = false } = {},
): Promise<T> {
  const settings = loadSettings();
  const database = await connect(settings, { patient: true, exclusive });
  try {
    const result = await work(database);
    await database.afterMigrating?.();
    return result;
  } catch (error) {
    // A file that cannot be written is not the database's fault.
    if (error instanceof Error && ("path" in error || (error as NodeJS.ErrnoException).code === "ENOSPC"))
      throw new SetupError(error.message);
    throw databaseSetupError(settings, error, database.fault?.());
  } finally {
    await database.close();
  }
}

export async function withRuntime<T>(work: (rt: Runtime) => Promise<T>): Promise<T> {
  const rt = await startRuntime(loadSettings(), { serving: false });
  try {
    return await work(rt);
  } catch (error) {
    throw isOutage(error) ? databaseSetupError(rt.settings, error) : error;
  } finally {
    await rt.stop();
  }
}

export function must<T>(result: T | Failure): T {
  if (isFailure(result)) throw new SetupError(result.message);
  return result;
}

/** Waits for the rest of a large change, saying every two seconds how much is left. */
export function finishWithProgress(rt: Runtime, subject: string): Promise<void> {
  let saidAt = 0;
  return finishCleanup(rt, subject, (left) => {
    if (Date.now() - saidAt < 2000) return;
    saidAt = Date.now();
    console.error(`Clearing up: ${plural(left, "row")} left. If you stop this, the server does the rest.`);
  });
}
