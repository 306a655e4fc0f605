// Client credentials: tokens that stand for an app itself, and for no person.
import { and, eq, gt, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { NOW, only, seconds } from "@/lib/base/db/database";
import { type App, apps, clientTokens } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import { clientTokenRule } from "@/lib/base/limits/rules";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { hashToken, randomToken } from "@/lib/base/secrets/tokens";
import { signAccessToken } from "./access-token";
import { resolveResources } from "./resources";

export async function issueClientToken(rt: Runtime, app: App, asked: string[]): Promise<string | Failure> {
  const { id, secretHash } = app;
  if (!app.clientCredentials || !secretHash)
    return fail("unauthorized_client", { message: "Client credentials are not turned on for this app." });
  if (!app.enabled) return fail("unauthorized_client", { message: "This app is turned off." });
  const resources = resolveResources(app.resources, asked);
  if (isFailure(resources)) return resources;
  const limited = await throttle(rt, clientTokenRule(rt.settings, id), "Keep each token until it expires.");
  if (limited) return limited;

  const token = randomToken();
  const expiresAt = sql`now() + ${seconds(rt.settings.POSTERN_ACCESS_TOKEN_SECONDS)}`;
  const row = { tokenHash: hashToken(token), appId: id, secretHash, expiresAt };
  const stored = await transact(rt, (tx) => tx.insert(clientTokens).values(row).returning());
  if (isFailure(stored)) return fail("invalid_client", { message: "This app has just been deleted." });
  if (resources.length === 0) return token;
  return signAccessToken(rt, token, resources, only(stored).createdAt, { sub: id, client_id: id });
}

/** A token works only as long as the secret that its app had when it was issued. */
export async function findClientToken(db: Db, hash: string): Promise<{ app: App; expiresAt: Date } | null> {
  const secretWorks = sql`(${clientTokens.secretHash} = ${apps.secretHash}
    or ${clientTokens.secretHash} = ${apps.previousSecretHash} and ${apps.previousSecretUntil} > now())`;
  const [found] = await db
    .select({ app: apps, expiresAt: clientTokens.expiresAt })
    .from(clientTokens)
    .innerJoin(apps, eq(apps.id, clientTokens.appId))
    .where(and(eq(clientTokens.tokenHash, hash), gt(clientTokens.expiresAt, NOW), secretWorks));
  return found?.app.enabled && found.app.clientCredentials ? found : null;
}

export async function revokeClientToken(db: Db, app: App, hash: string): Promise<void> {
  await db.delete(clientTokens).where(and(eq(clientTokens.tokenHash, hash), eq(clientTokens.appId, app.id)));
}
