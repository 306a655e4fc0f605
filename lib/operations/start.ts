import { connect, describeDatabase, isEmbedded } from "@/lib/base/db/connect";
import type { Database } from "@/lib/base/db/database";
import { driverError, isOutage } from "@/lib/base/db/errors";
import { migrate } from "@/lib/base/db/migrate";
import { appSigningKeys, signingKeys } from "@/lib/base/db/schema";
import { messageOf, SetupError } from "@/lib/base/failure";
import { catalogOf } from "@/lib/base/language/catalog";
import { createOutbox } from "@/lib/base/outbox/outbox";
import { createQueue } from "@/lib/base/outbox/queue";
import { createLimiter } from "@/lib/base/runtime/limiter";
import { createLog } from "@/lib/base/runtime/log";
import { createMetrics } from "@/lib/base/runtime/metrics";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadKeyring } from "@/lib/base/secrets/server-secret";
import { loadSettings, type Settings } from "@/lib/base/settings/settings";
import { jobWorker } from "@/lib/delivery/jobs";
import { invitationWorker } from "@/lib/delivery/mail/invitation-worker";
import { createMailer } from "@/lib/delivery/mail/mailer";
import { mailWorker } from "@/lib/delivery/mail/worker";
import { webhookWorker } from "@/lib/delivery/webhooks/worker";
import { createSigner } from "@/lib/sessions/signing-keys";
import { bootstrap } from "./bootstrap";
import { scheduleMaintenance } from "./maintenance/maintenance";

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
  // Throws if one of the operator's message files is broken.
  catalogOf(settings);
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
      signer: createSigner(db, keyring, signingKeys),
      appSigner: createSigner(db, keyring, appSigningKeys),
      limiter: await createLimiter(settings, db, log),
      mailer: await createMailer(self, { settings, db }, { resident }),
      outbox: createOutbox(
        {
          mail: createQueue(self, mailWorker(self)),
          invitations: createQueue(self, invitationWorker(self)),
          webhooks: createQueue(self, webhookWorker(self)),
          jobs: createQueue(self, jobWorker(self)),
        },
        { resident },
      ),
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
