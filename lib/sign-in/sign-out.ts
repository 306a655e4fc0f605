import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { endCookieSession } from "@/lib/sessions/end";
import { forgetBrowser } from "@/lib/sign-in/attempts/browsers";

export async function signOut(rt: Runtime, visitor: Visitor): Promise<void> {
  if (visitor.sessionCookie) await endCookieSession(rt, visitor.sessionCookie);
  await forgetBrowser(rt.db, visitor.browserHash);
}
