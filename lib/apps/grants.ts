// An app's authorization code, and the family of tokens that it gives.

import type { SQL } from "drizzle-orm";
import { eq, sql } from "drizzle-orm";
import type { Db, JsonRow } from "@/lib/base/db/database";
import { decodeOptional, NOW, preparedRows } from "@/lib/base/db/database";
import type { AppGrant, AppToken } from "@/lib/base/db/schema";
import { appGrants, userSessions } from "@/lib/base/db/schema";
import { hashToken } from "@/lib/base/secrets/tokens";
import { endUserSessions } from "@/lib/sessions/end";

export async function grantByCode(db: Db, code: string): Promise<AppGrant | null> {
  return loadGrant(db, hashToken(code));
}

export async function loadGrant(db: Db, codeHash: string): Promise<AppGrant | null> {
  const query = sql`select to_json(g) as row from app_grants g where code_hash = ${codeHash}`;
  return decodeOptional(appGrants, (await preparedRows<{ row: JsonRow }>(db, query))[0]?.row ?? null);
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
