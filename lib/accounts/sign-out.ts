import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import type { Revocation, User } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getUser } from "@/lib/directory/users/users";
import { endSessionsOf } from "@/lib/sessions/end";
import { stopAttemptsOf } from "@/lib/sign-in/attempts/stop";

/** Ends all of a user's sessions, and the links and codes that could start new ones. */
export async function endEverything(tx: Db, user: User, reason: Revocation | "user_blocked"): Promise<void> {
  // This waits for a sign-in that is under way, so that the next step sees its session.
  await stopAttemptsOf(tx, user.email, reason);
  await endSessionsOf(tx, user.id);
}

export function signOutEverywhere(rt: Runtime, actor: Actor, userId: string): Promise<User | Failure> {
  return change(rt, actor, "user.signed_out", async (tx) => {
    const user = await getUser(tx, userId);
    if (user) await endEverything(tx, user, "signed_out_everywhere");
    return user ?? notFound("User", userId);
  });
}
