import { eq, isNull } from "drizzle-orm";
import { dropPasskeysNotForConsole } from "@/lib/accounts/passkeys";
import { COMMAND } from "@/lib/audit/actor";
import { type Db, lock } from "@/lib/base/db/database";
import { apiKeys, connections, instance, providers, webhookEndpoints } from "@/lib/base/db/schema";
import { SetupError } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Keyring } from "@/lib/base/secrets/keyring";
import type { Settings } from "@/lib/base/settings/settings";
import { insertApiKey } from "@/lib/directory/instance/api-keys";
import { addSigningKey, KEY_SETS } from "@/lib/sessions/signing-keys";

export const WRONG_SECRET =
  "POSTERN_SECRET is not the secret that this database was set up with. Set the right one (an embedded database keeps " +
  "it in the file `secret` of its data directory). To change it, put the old one in POSTERN_PREVIOUS_SECRET.";

async function resealUnderCurrentSecret(tx: Db, keyring: Keyring): Promise<void> {
  async function reseal(
    purpose: "signing-key" | "webhook-secret" | "provider-secret",
    sealed: string,
  ): Promise<string> {
    const text = await keyring.open(purpose, sealed);
    if (text === null) throw new SetupError(WRONG_SECRET);
    return keyring.seal(purpose, text);
  }
  for (const set of KEY_SETS) {
    for (const key of await tx.select().from(set)) {
      const sealedPrivateKey = await reseal("signing-key", key.sealedPrivateKey);
      await tx.update(set).set({ sealedPrivateKey }).where(eq(set.id, key.id));
    }
  }
  for (const endpoint of await tx.select().from(webhookEndpoints)) {
    const sealedSecret = await reseal("webhook-secret", endpoint.sealedSecret);
    await tx.update(webhookEndpoints).set({ sealedSecret }).where(eq(webhookEndpoints.id, endpoint.id));
  }
  for (const provider of await tx.select().from(providers)) {
    const sealedSecret = await reseal("provider-secret", provider.sealedSecret);
    await tx.update(providers).set({ sealedSecret }).where(eq(providers.id, provider.id));
  }
  await tx.update(instance).set({ secretId: keyring.currentId });
}

/** Makes whatever a migrated database still lacks, and checks the secret against it. Returns the WorkOS client id. */
export function bootstrap(db: Db, settings: Settings, keyring: Keyring): Promise<string> {
  return db.transaction(async (tx) => {
    await lock(tx, "setup");
    const [stored] = await tx.select().from(instance);
    const clientId = stored?.clientId ?? newId("client");
    if (!stored) {
      await tx.insert(instance).values({ clientId, secretId: keyring.currentId });
    } else if (!keyring.has(stored.secretId)) {
      throw new SetupError(WRONG_SECRET);
    } else if (stored.secretId !== keyring.currentId || settings.POSTERN_PREVIOUS_SECRET) {
      await resealUnderCurrentSecret(tx, keyring);
    }
    for (const set of KEY_SETS)
      if ((await tx.$count(set)) === 0) await addSigningKey(tx, keyring, set, { delaySeconds: 0 });
    if ((await tx.$count(connections, isNull(connections.organizationId))) === 0) {
      await tx.insert(connections).values({ id: newId("conn"), name: "Default", audience: "anyone" });
    }
    return clientId;
  });
}

/** The last step of a start, because the key is shown only once and a start that failed would lose it. */
export async function makeFirstApiKey(db: Db, settings: Settings): Promise<string | null> {
  if (settings.POSTERN_API_KEY) return null;
  return db.transaction(async (tx) => {
    await lock(tx, "setup");
    return (await tx.$count(apiKeys)) === 0 ? (await insertApiKey(tx, "First key")).key : null;
  });
}

/** Those whom POSTERN_ADMIN_EMAILS names become admins by a start, so the start does what `grantConsole` does. */
export function reviewPasskeysOfNamedAdmins(db: Db, settings: Settings): Promise<void> {
  return db.transaction(async (tx) => {
    for (const email of settings.POSTERN_ADMIN_EMAILS) await dropPasskeysNotForConsole(tx, COMMAND, email);
  });
}
