import { connect, describeDatabase, isEmbedded } from "@/lib/db/connect";
import type { Database } from "@/lib/db/database";
import { driverError, isOutage } from "@/lib/db/errors";
import { migrate } from "@/lib/db/migrate";
import { messageOf, SetupError } from "@/lib/failure";
import { bootstrap } from "@/lib/instance/bootstrap";
import { createLimiter } from "@/lib/limits/limiter";
import { createMailer } from "@/lib/mail/mailer";
import { mailWorker } from "@/lib/mail/worker";
import { scheduleMaintenance } from "@/lib/maintenance/maintenance";
import { createOutbox } from "@/lib/outbox/outbox";
import { createQueue } from "@/lib/outbox/queue";
import { loadKeyring } from "@/lib/secrets/server-secret";
import { loadSettings, type Settings } from "@/lib/settings/settings";
import { createSigner } from "@/lib/tokens/signing-keys";
import { webhookWorker } from "@/lib/webhooks/worker";
import { createLog } from "./log";
import { createMetrics } from "./metrics";
import type { Runtime } from "./runtime";

export function databaseSetupError(settings: Settings, error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  const setting = settings.DATABASE_URL ? "DATABASE_URL" : settings.POSTGRES_URL ? "POSTGRES_URL" : "POSTERN_DATA_DIR";
  const problem = isOutage(error) ? "cannot be reached" : "cannot be used";
  const message = `The database (${describeDatabase(settings)}) ${problem}: ${messageOf(driverError(error))}`;
  return new SetupError(`${message}\nCheck ${setting}.`);
}

async function openMigrated(settings: Settings): Promise<Database> {
  const patient = await connect(settings, { patient: true });
  try {
    await migrate(patient.db);
    await patient.afterMigrating?.();
  } catch (error) {
    await patient.close();
    throw databaseSetupError(settings, error);
  }
  if (isEmbedded(settings)) return patient;
  await patient.close();
  return connect(settings);
}

/** `serving` is false for one-off commands, which start no background work and hand out no first API key. */
export async function startRuntime(settings: Settings = loadSettings(), { serving = true } = {}): Promise<Runtime> {
  const { db, close } = await openMigrated(settings);
  try {
    const resident = serving && settings.worker;
    const log = createLog(settings, { resident });
    const keyring = loadKeyring(settings);
    const { clientId, firstApiKey } = await bootstrap(db, settings, keyring, { serving });
    const self = (): Runtime => runtime;
    const runtime: Runtime = {
      settings,
      db,
      log,
      keyring,
      firstApiKey,
      clientIds: settings.POSTERN_CLIENT_ID ? [settings.POSTERN_CLIENT_ID, clientId] : [clientId],
      signer: createSigner(db, keyring),
      limiter: await createLimiter(settings, db, log),
      mailer: createMailer(settings),
      outbox: createOutbox(createQueue(self, mailWorker(self)), createQueue(self, webhookWorker(self)), { resident }),
      metrics: createMetrics({ withProcess: settings.POSTERN_METRICS_TOKEN !== undefined }),
      async stop() {
        await Promise.all([stopMaintenance?.(), runtime.outbox.stop()]);
        runtime.mailer.close();
        await close();
      },
    };
    const stopMaintenance = resident ? scheduleMaintenance(runtime) : null;
    return runtime;
  } catch (error) {
    await close();
    throw error;
  }
}
