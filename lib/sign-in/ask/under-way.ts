// What a login page knows of the browser that opens it.

import { sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { preparedRows } from "@/lib/base/db/database";
import type { Attempt } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import { findAttempt } from "@/lib/sign-in/attempt/progress";

export interface Place {
  appId?: string | undefined;
  redirectUri?: string | undefined;
}

/** The sign-in that this browser is still waiting for, on this kind of page. A refused one counts: they must look alike. */
export async function signInUnderWay(
  db: Db,
  visitor: Visitor,
  { appId, redirectUri }: Place,
): Promise<Pick<Attempt, "id" | "email"> | null> {
  if (!visitor.hasBrowserCookie) return null;
  const { browserHash } = visitor;
  const [found] = await preparedRows<Pick<Attempt, "id" | "email">>(
    db,
    sql`select id, email from passwordless_sessions s
        where email = any(array(select email from browser_addresses where browser_hash = ${browserHash} and known))
          and browser_hash = ${browserHash} and expires_at > now() and status <> 'revoked'
          and app_id is not distinct from ${appId ?? null} and redirect_uri is not distinct from ${redirectUri ?? null}
          and not exists (select from grants g where g.session_id = s.id and g.browser_hash = s.browser_hash)
        order by created_at desc limit 1`,
  );
  return found ?? null;
}

/** The address that this browser typed for an attempt, to be corrected. */
export async function typedAddress(db: Db, visitor: Visitor, attemptId: string): Promise<string | null> {
  const attempt = await findAttempt(db, attemptId);
  return attempt?.browserHash === visitor.browserHash && !attempt.prefilled ? attempt.email : null;
}
