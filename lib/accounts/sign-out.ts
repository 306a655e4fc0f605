import { and, eq, isNotNull, isNull } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { Revocation, User, UserSession } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { getUser } from "@/lib/directory/users/users";
import { endCookieSession, endUserSessions } from "@/lib/sessions/end";
import { forgetBrowser } from "@/lib/sign-in/attempts/browsers";
import { stopAttemptsOf } from "@/lib/sign-in/attempts/stop";

/** Ends all of a user's sessions, and the links and codes that could start new ones. */
export async function endEverything(tx: Db, user: User, reason: Revocation | "user_blocked"): Promise<UserSession[]> {
  // Links first: that waits for a sign-in under way, whose session the second step then sees.
  await stopAttemptsOf(tx, user.email, reason);
  const theirs = eq(userSessions.userId, user.id);
  // Likewise, ending the cookies' sessions waits for one that is entering an app.
  const cookies = await endUserSessions(tx, theirs, isNotNull(userSessions.cookieHash));
  return [...cookies, ...(await endUserSessions(tx, theirs))];
}

export function signOutEverywhere(rt: Runtime, userId: string): Promise<UserSession[] | Failure> {
  return transact(rt, async (tx) => {
    const user = await getUser(tx, userId);
    return user ? endEverything(tx, user, "signed_out_everywhere") : notFound("User", userId);
  });
}

export async function signOut(rt: Runtime, visitor: Visitor): Promise<void> {
  if (visitor.sessionCookie) await endCookieSession(rt, visitor.sessionCookie);
  await forgetBrowser(rt.db, visitor.browserHash);
}

/** The logout URL, which anyone can open. It reaches only sessions that live in the WorkOS API's tokens. */
export async function signOutOfApp(rt: Runtime, visitor: Visitor, id: string): Promise<void> {
  if (visitor.passive) return;
  await transact(rt, async (tx) => {
    const inTokens = and(isNull(userSessions.cookieHash), isNull(userSessions.appId));
    const ended = await endUserSessions(tx, eq(userSessions.id, id), inTokens);
    if (ended.length > 0) await forgetBrowser(tx, visitor.browserHash);
  });
}
