import type { SQL } from "drizzle-orm";
import { eq, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { rows } from "@/lib/base/db/database";
import { userSessions } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import { cookiesOfBrowser, signOutDevice } from "@/lib/sessions/devices";
import { forgetBrowser } from "@/lib/sign-in/attempts/browsers";

/**
 * Signs a browser out of Postern, whoever is signed in there. `appId` is the app that asked, whose tokens from this
 * browser end too.
 */
export function signOut(
  rt: Runtime,
  { sessionCookie, browserHash }: Pick<Visitor, "sessionCookie" | "browserHash">,
  appId: string | null = null,
): Promise<void> {
  return commit(rt, (tx) =>
    signOutBrowser(tx, eq(userSessions.cookieHash, hashToken(sessionCookie ?? "")), browserHash, appId),
  );
}

/** `signOut` inside a transaction. `known` finds the browser's session even if that has no record of its browser. */
export async function signOutBrowser(tx: Db, known: SQL, browserHash: string, appId: string | null): Promise<void> {
  // This waits for a sign-in that is under way, so that the next statement sees its session.
  await forgetBrowser(tx, browserHash);
  const inBrowser = sql`(${known} or ${cookiesOfBrowser(browserHash)})`;
  await signOutDevice(tx, inBrowser, appId ? eq(userSessions.appId, appId) : undefined);
}

/** The login page that this browser came by. Ask before it is signed out. */
export async function signedOutPath(rt: Runtime, { sessionCookie }: Visitor): Promise<string> {
  const [organization] = await rows<{ slug: string }>(
    rt.db,
    sql`select slug from organizations where deleted_at is null
          and id = (select login_organization_id from user_sessions where cookie_hash = ${hashToken(sessionCookie ?? "")})`,
  );
  return `${organization ? `/org/${organization.slug}` : ""}/login?notice=signed_out`;
}
