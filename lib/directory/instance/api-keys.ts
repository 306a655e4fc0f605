import { and, desc, eq, isNull, sql } from "drizzle-orm";
import { type Db, NOW, preparedRows } from "@/lib/base/db/database";
import { type ApiKey, apiKeys } from "@/lib/base/db/schema";
import { type Failure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken, randomToken, sameSecret } from "@/lib/base/secrets/tokens";

/** Returns the key itself, which is never available again. */
export async function createApiKey(db: Db, name: string): Promise<string> {
  const key = `sk_${randomToken().slice(0, 48)}`;
  await db.insert(apiKeys).values({ id: newId("api_key"), name, keyHash: hashToken(key), lastFour: key.slice(-4) });
  return key;
}

export function listApiKeys(db: Db): Promise<ApiKey[]> {
  return db.select().from(apiKeys).orderBy(desc(apiKeys.id));
}

export async function revokeApiKey(db: Db, id: string): Promise<ApiKey | Failure> {
  const live = and(eq(apiKeys.id, id), isNull(apiKeys.revokedAt));
  const [revoked] = await db.update(apiKeys).set({ revokedAt: NOW }).where(live).returning();
  return revoked ?? notFound("API key", id);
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
