import type { Logger } from "pino";
import { cleanupWorker } from "@/lib/accounts/cleanup";
import { releaseFromFile } from "@/lib/audit/config-entries";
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
import { bootstrap, makeFirstApiKey, reviewPasskeysOfNamedAdmins } from "./bootstrap";
import type { ConfigFile } from "./config-file/read";
import { scheduleMaintenance } from "./maintenance/maintenance";

/** `fault` is what the embedded database said when it stopped. */
export function databaseSetupError(settings: Settings, error: unknown, fault?: string | null): SetupError {
  if (error instanceof SetupError) return error;
  const problem = isTimeout(error) ? "timed out" : isOutage(error) && !fault ? "cannot be reached" : "cannot be used";
  const message = `The database (${describeDatabase(settings)}) ${problem}: ${fault ?? messageOf(driverError(error))}`;
  if (isEmbedded(settings)) return new SetupError(`${message}\n${howToMend(settings.dataDir)}`);
  return new SetupError(`${message}\nCheck ${settings.DATABASE_URL ? "DATABASE_URL" : "POSTGRES_URL"}.`);
}

type Parts = Pick<Runtime, "settings" | "log" | "db" | "keyring" | "clientIds" | "firstApiKey">;

/** `resident` starts the workers that deliver in the background. */
async function assemble(parts: Parts, { resident }: { resident: boolean }): Promise<Runtime> {
  const { settings, db, log, keyring } = parts;
  const self = (): Runtime => runtime;
  const runtime: Runtime = {
    ...parts,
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
      await runtime.outbox.stop();
      runtime.mailer.close();
    },
  };
  return runtime;
}

/** Without a file, whatever one defined before stays as it is, and can be changed in the console again. */
async function configure(parts: Parts, file: ConfigFile | null): Promise<void> {
  if (!file) return releaseFromFile(parts.db);
  const rt = await assemble(parts, { resident: false });
  await (await import("./config-file/apply")).applyConfigFile(rt, file).finally(rt.stop);
}

/** Migrates and sets up without time limits, which a first start on a starved machine would run into. */
async function openDatabase(
  settings: Settings,
  log: Logger,
  serving: boolean,
): Promise<[Parts, close: () => Promise<void>]> {
  // Before the database is touched. The code is loaded only if there is a file.
  const path = serving && settings.POSTERN_CONFIG_FILE;
  const file = path ? (await import("./config-file/read")).readConfigFile(path) : null;
  const patient = await connect(settings, { patient: true, exclusive: serving });
  try {
    await migrate(patient.db);
    await patient.afterMigrating?.();
    const keyring = loadKeyring(settings);
    const clientId = await bootstrap(patient.db, settings, keyring);
    const clientIds: Parts["clientIds"] = settings.POSTERN_CLIENT_ID
      ? [settings.POSTERN_CLIENT_ID, clientId]
      : [clientId];
    const parts: Parts = { settings, log, keyring, clientIds, db: patient.db, firstApiKey: null };
    if (serving) {
      await configure(parts, file);
      await reviewPasskeysOfNamedAdmins(patient.db, settings);
      parts.firstApiKey = await makeFirstApiKey(patient.db, settings);
    }
    if (isEmbedded(settings))
      return [{ ...parts, db: (serving && (await patient.startServing?.(log))) || patient.db }, patient.close];
    const { db, close } = await connect(settings);
    await patient.close();
    return [{ ...parts, db }, close];
  } catch (error) {
    const fault = patient.fault?.();
    await patient.close();
    throw databaseSetupError(settings, error, fault);
  }
}

/** `serving` is false for one-off commands, which start no background work, apply no file and hand out no first API key. */
export async function startRuntime(settings: Settings = loadSettings(), { serving = true } = {}): Promise<Runtime> {
  // Throws if one of the operator's message files is broken.
  catalogOf(settings);
  const resident = serving && settings.worker;
  const [parts, close] = await openDatabase(settings, createLog(settings, { resident }), serving);
  try {
    const runtime = await assemble(parts, { resident });
    const stopDelivering = runtime.stop;
    const stopMaintenance = resident ? scheduleMaintenance(runtime) : null;
    const stopBackups = serving && isEmbedded(settings) ? scheduleDailyBackups(runtime) : null;
    runtime.stop = async () => {
      await Promise.all([stopMaintenance?.(), stopBackups?.(), stopDelivering()]);
      await close();
    };
    return runtime;
  } catch (error) {
    await close();
    throw error;
  }
}
