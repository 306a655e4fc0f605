import { desc, lte, sql } from "drizzle-orm";
import { importPKCS8, type JWK } from "jose";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { type Db, NOW, only, seconds } from "@/lib/base/db/database";
import { appSigningKeys, signingKeys } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Signer, SigningKey } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Keyring } from "@/lib/base/secrets/keyring";

/** The Node SDK refetches the key set at most every five minutes, so a key is published well before it signs. */
export const PUBLISH_AHEAD_SECONDS = 600;
const CACHE_MS = 30_000;

/** The WorkOS API's access tokens and apps' ID tokens each have a set of their own. */
export const KEY_SETS = [signingKeys, appSigningKeys] as const;
type KeySet = (typeof KEY_SETS)[number];

export async function addSigningKey(
  db: Db,
  keyring: Keyring,
  set: KeySet,
  { delaySeconds }: { delaySeconds: number },
): Promise<string> {
  const id = newId("key");
  const { publicJwk, privatePem } = await (await import("./key-pair")).generateSigningKey(id);
  const sealedPrivateKey = await keyring.seal("signing-key", privatePem);
  await db.insert(set).values({ id, publicJwk, sealedPrivateKey, activeFrom: sql`now() + ${seconds(delaySeconds)}` });
  return id;
}

/** Returns the ids of the new keys, in the order of `KEY_SETS`. */
export function rotateSigningKeys(rt: Runtime, actor: Actor): Promise<string[] | Failure> {
  async function rotate(tx: Db): Promise<string[]> {
    const ids: string[] = [];
    for (const set of KEY_SETS)
      ids.push(await addSigningKey(tx, rt.keyring, set, { delaySeconds: PUBLISH_AHEAD_SECONDS }));
    return ids;
  }
  return change(rt, actor, "signing_keys.rotated", rotate, (ids) => ids);
}

export async function publishedKeys(db: Db, set: KeySet = signingKeys): Promise<JWK[]> {
  const keys = await db.select({ jwk: set.publicJwk }).from(set).orderBy(desc(set.id));
  return keys.map(({ jwk }) => jwk);
}

export function createSigner(db: Db, keyring: Keyring, set: KeySet): Signer {
  let cached: { key: SigningKey; until: number } | undefined;
  return {
    async currentKey() {
      if (cached && Date.now() < cached.until) return cached.key;
      const active = lte(set.activeFrom, sql`${NOW} + interval '1 millisecond'`);
      const row = only(await db.select().from(set).where(active).orderBy(desc(set.activeFrom)).limit(1));
      // Keeping the opened key lets this replica sign on while another reseals it under a new secret.
      const key = cached?.key.id === row.id ? cached.key : await openKey(row.id, row.sealedPrivateKey);
      cached = { key, until: Date.now() + CACHE_MS };
      return key;
    },
  };

  async function openKey(id: string, sealed: string): Promise<SigningKey> {
    const pem = await keyring.open("signing-key", sealed);
    if (!pem) throw new Error("The signing key is sealed under a secret that this replica does not have");
    return { id, privateKey: await importPKCS8(pem, "RS256") };
  }
}
