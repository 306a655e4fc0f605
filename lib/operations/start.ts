import type { Logger } from "pino";
import { cleanupWorker } from "@/lib/accounts/cleanup";
import { connect, describeDatabase, isEmbedded } from "@/lib/base/db/connect";
import { howToMend } from "@/lib/base/db/embedded/backup-files";
import { driverError, isOutage, isTimeout } from "@/lib/base/db/errors";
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
import { scheduleDailyBackups } from "./backup/daily";
import { bootstrap } from "./bootstrap";
import { scheduleMaintenance } from "./maintenance/maintenance";

/** `fault` is what the embedded database said when it stopped. */
export function databaseSetupError(settings: Settings, error: unknown, fault?: string | null): SetupError {
  if (error instanceof SetupError) return error;
  const problem = isTimeout(error) ? "timed out" : isOutage(error) && !fault ? "cannot be reached" : "cannot be used";
  const message = `The database (${describeDatabase(settings)}) ${problem}: ${fault ?? messageOf(driverError(error))}`;
  if (isEmbedded(settings)) return new SetupError(`${message}\n${howToMend(settings.dataDir)}`);
  return new SetupError(`${message}\nCheck ${settings.DATABASE_URL ? "DATABASE_URL" : "POSTGRES_URL"}.`);
}

type Opened = Pick<Runtime, "db" | "keyring" | "firstApiKey"> & { clientId: string; close(): Promise<void> };

/** Migrates and sets up without time limits, which a first start on a starved machine would run into. */
async function openDatabase(settings: Settings, log: Logger, serving: boolean): Promise<Opened> {
  const patient = await connect(settings, { patient: true, exclusive: serving });
  try {
    await migrate(patient.db);
    await patient.afterMigrating?.();
    const keyring = loadKeyring(settings);
    const made = { keyring, ...(await bootstrap(patient.db, settings, keyring, { serving })) };
    if (isEmbedded(settings))
      return { ...made, db: (serving && (await patient.startServing?.(log))) || patient.db, close: patient.close };
    const { db, close } = await connect(settings);
    await patient.close();
    return { ...made, db, close };
  } catch (error) {
    const fault = patient.fault?.();
    await patient.close();
    throw databaseSetupError(settings, error, fault);
  }
}

/** `serving` is false for one-off commands, which start no background work and hand out no first API key. */
export async function startRuntime(settings: Settings = loadSettings(), { serving = true } = {}): Promise<Runtime> {
  // Throws if one of the operator's message files is broken.
  catalogOf(settings);
  const resident = serving && settings.worker;
  const log = createLog(settings, { resident });
  const { db, close, keyring, clientId, firstApiKey } = await openDatabase(settings, log, serving);
  try {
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
          cleanups: createQueue(self, cleanupWorker(self)),
        },
        { resident },
      ),
      metrics: createMetrics({ withProcess: settings.POSTERN_METRICS_TOKEN !== undefined }),
      async stop() {
        await Promise.all([stopMaintenance?.(), stopBackups?.(), runtime.outbox.stop()]);
        runtime.mailer.close();
        await close();
      },
    };
    const stopMaintenance = resident ? scheduleMaintenance(runtime) : null;
    const stopBackups = serving && isEmbedded(settings) ? scheduleDailyBackups(runtime) : null;
    return runtime;
  } catch (error) {
    await close();
    throw error;
  }
}
