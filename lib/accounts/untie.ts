import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Db } from "@/lib/base/db/database";
import { providerIdentities, type User } from "@/lib/base/db/schema";
import { type Failure, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getUser } from "@/lib/directory/users/users";
import { dropPasskeysFromProvider } from "./passkeys";
import { endEverything } from "./sign-out";

/**
 * The next account that the provider vouches for with this user's address is tied in its place. The old account may have
 * been someone else's, so it keeps no session and no passkey.
 */
export function untieIdentity(rt: Runtime, actor: Actor, userId: string, providerId: string): Promise<User | Failure> {
  async function untie(tx: Db): Promise<User | Failure> {
    const which = and(eq(providerIdentities.userId, userId), eq(providerIdentities.providerId, providerId));
    const [[untied], user] = [await tx.delete(providerIdentities).where(which).returning(), await getUser(tx, userId)];
    if (!untied || !user) return notFound("Tied account", userId);
    await dropPasskeysFromProvider(tx, user, providerId);
    await endEverything(tx, user, "signed_out_everywhere");
    return user;
  }
  return change(rt, actor, "identity.untied", untie, () => [userId, providerId]);
}
