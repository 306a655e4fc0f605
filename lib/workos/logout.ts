import { and, eq, isNull } from "drizzle-orm";
import { userSessions } from "@/lib/base/db/schema";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { endUserSessions } from "@/lib/sessions/end";
import { forgetBrowser } from "@/lib/sign-in/attempts/browsers";

/** The logout URL, which anyone can open. It reaches only sessions that live in the WorkOS API's tokens. */
export async function signOutOfApp(rt: Runtime, visitor: Visitor, id: string): Promise<void> {
  if (visitor.passive) return;
  await transact(rt, async (tx) => {
    const inTokens = and(isNull(userSessions.cookieHash), isNull(userSessions.appId));
    const ended = await endUserSessions(tx, eq(userSessions.id, id), inTokens);
    if (ended.length > 0) await forgetBrowser(tx, visitor.browserHash);
  });
}
