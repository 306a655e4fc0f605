// An app's authorization code, and the family of tokens that it gives.

import type { SQL } from "drizzle-orm";
import { and, eq, gt, isNull, sql } from "drizzle-orm";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { decodeOptional, NOW, preparedRows, seconds } from "@/lib/base/db/database";
import type { AppGrant, AppToken } from "@/lib/base/db/schema";
import { appGrants, appTokens, userSessions } from "@/lib/base/db/schema";
import { hashToken } from "@/lib/base/secrets/tokens";
import { endUserSessions } from "@/lib/sessions/end";
import { GRACE_SECONDS } from "@/lib/sessions/lifetimes";

export async function grantByCode(db: Db, code: string): Promise<AppGrant | null> {
  return loadGrant(db, hashToken(code));
}

export async function loadGrant(db: Db, codeHash: string): Promise<AppGrant | null> {
  const query = sql`select to_json(g) as row from app_grants g where code_hash = ${codeHash}`;
  return decodeOptional(appGrants, (await preparedRows<{ row: JsonRow }>(db, query))[0]?.row ?? null);
}

export function hasScope({ scope }: AppGrant, name: string): boolean {
  return scope.split(" ").includes(name);
}

export interface FoundToken extends Pick<AppToken, "kind" | "expiresAt"> {
  grant: AppGrant;
  /** It is a refresh token whose successor was handed out a while ago. */
  reused: boolean;
}

/** An unexpired token that has not been revoked. Its session may have ended. */
export async function findToken(db: Db, hash: string): Promise<FoundToken | undefined> {
  const reused = sql<boolean>`coalesce(used_at < now() - ${seconds(GRACE_SECONDS)}, false)`;
  const [found] = await db
    .select({ kind: appTokens.kind, expiresAt: appTokens.expiresAt, grant: appGrants, reused })
    .from(appTokens)
    .innerJoin(appGrants, eq(appGrants.codeHash, appTokens.codeHash))
    .where(and(eq(appTokens.tokenHash, hash), gt(appTokens.expiresAt, NOW), isNull(appGrants.revokedAt)));
  return found;
}

export interface NewToken {
  kind: AppToken["kind"];
  token: string;
  lifetimeSeconds: number;
}

/** A refresh token that is presented twice at once has one successor, so a token that is already there is skipped. */
export function storeTokensEffect({ codeHash }: AppGrant, tokens: NewToken[]): SQL {
  const stored = tokens.map(({ kind, token, lifetimeSeconds }) => ({
    kind,
    hash: hashToken(token),
    lifetime: lifetimeSeconds,
  }));
  return sql`insert into app_tokens (kind, token_hash, code_hash, expires_at)
    select kind, hash, ${codeHash}, now() + make_interval(secs => lifetime)
    from json_to_recordset(${JSON.stringify(stored)}::text::json) token(kind text, hash text, lifetime int)
    where exists (select from cause) on conflict do nothing`;
}

/** Voids a code's tokens, and ends the app's session unless another code's tokens are still in use. */
export async function revokeGrant(tx: Db, { codeHash, userSessionId }: AppGrant): Promise<void> {
  await tx.update(appGrants).set({ revokedAt: NOW }).where(eq(appGrants.codeHash, codeHash));
  const inUse = sql`exists (select from app_grants g join app_tokens t using (code_hash)
    where g.user_session_id = user_sessions.id and g.revoked_at is null and t.expires_at > now())`;
  if (userSessionId) await endUserSessions(tx, eq(userSessions.id, userSessionId), sql`not ${inUse}`);
}
