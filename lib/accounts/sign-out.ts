import { eq, isNotNull } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import type { Revocation, User, UserSession } from "@/lib/base/db/schema";
import { userSessions } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { getUser } from "@/lib/directory/users/users";
import { endUserSessions } from "@/lib/sessions/end";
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
