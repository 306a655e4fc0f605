import { and, desc, eq, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { type Db, NOW, preparedRows } from "@/lib/base/db/database";
import { type ApiKey, apiKeys } from "@/lib/base/db/schema";
import { type Failure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken, randomToken, sameSecret } from "@/lib/base/secrets/tokens";

/** `key` is the key itself, which is never available again. */
export async function insertApiKey(tx: Db, name: string): Promise<{ id: string; key: string }> {
  const [id, key] = [newId("api_key"), `sk_${randomToken().slice(0, 48)}`];
  await tx.insert(apiKeys).values({ id, name, keyHash: hashToken(key), lastFour: key.slice(-4) });
  return { id, key };
}

export function createApiKey(rt: Runtime, actor: Actor, name: string): Promise<{ key: string } | Failure> {
  return change(rt, actor, "api_key.created", (tx) => insertApiKey(tx, name));
}

export function listApiKeys(db: Db): Promise<ApiKey[]> {
  return db.select().from(apiKeys).orderBy(desc(apiKeys.id));
}

export function revokeApiKey(rt: Runtime, actor: Actor, id: string): Promise<ApiKey | Failure> {
  return change(rt, actor, "api_key.revoked", async (tx) => {
    const live = and(eq(apiKeys.id, id), isNull(apiKeys.revokedAt));
    const [revoked] = await tx.update(apiKeys).set({ revokedAt: NOW }).where(live).returning();
    return revoked ?? notFound("API key", id);
  });
}

/** The id of the key that was presented, or null. Its last use is noted at most once a minute. */
export async function identifyApiKey(rt: Runtime, key: string | undefined): Promise<string | null> {
  if (!key) return null;
  if (rt.settings.POSTERN_API_KEY && sameSecret(key, rt.settings.POSTERN_API_KEY)) return "settings";
  const [found] = await preparedRows<{ id: string; noted: boolean | null }>(
    rt.db,
    sql`select id, last_used_at > now() - interval '1 minute' as noted
        from api_keys where key_hash = ${hashToken(key)} and revoked_at is null`,
  );
  if (found && !found.noted)
    await preparedRows(rt.db, sql`update api_keys set last_used_at = now() where id = ${found.id}`, "change");
  return found?.id ?? null;
}
