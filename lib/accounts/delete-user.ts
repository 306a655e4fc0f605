import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { lock } from "@/lib/base/db/database";
import { type User, users } from "@/lib/base/db/schema";
import { type Failure, isFailure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { endSessionsOf } from "@/lib/sessions/end";
import { endAdminGrant } from "./admins";
import { finishCleanup } from "./cleanup";
import { eraseUser } from "./erase-user";
import { dropPasskeys } from "./passkeys";

/** Returns once the user is erased, so that their address can be used again. They are out from the start. */
export async function deleteUser(rt: Runtime, actor: Actor, id: string): Promise<User | Failure> {
  const deleted = await change(rt, actor, "user.deleted", async (tx) => {
    await lock(tx, "admins");
    await lock(tx, "tallies");
    const [user] = await tx.select().from(users).where(eq(users.id, id)).for("update");
    if (!user) return notFound("User", id);
    const wasAdmin = await endAdminGrant(rt, actor, tx, user);
    if (isFailure(wasAdmin)) return wasAdmin;
    await dropPasskeys(rt, actor, tx, user);
    await endSessionsOf(tx, id);
    await eraseUser(rt, tx, id);
    return user;
  });
  if (!isFailure(deleted)) await finishCleanup(rt, id);
  return deleted;
}
