import { sql } from "drizzle-orm";
import type { Attempt, Proof } from "@/lib/base/db/schema";
import { formClientRules, formRules } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { trustBrowserEffect } from "@/lib/sign-in/attempts/browsers";
import { supersedeOtherLinks } from "@/lib/sign-in/attempts/stop";
import type { SignInSteps } from "@/lib/sign-in/codes/authenticate";

async function giveRequestBack(rt: Runtime, attempt: Attempt, proof: Proof): Promise<void> {
  const { email, ip, askerReturned, browserHash } = attempt;
  // A one-click confirmation may be a scanner's, so it does not make room for more mail to the address.
  const rules =
    proof === "mailbox"
      ? formRules(rt.settings, email, { ip, trustedBrowser: askerReturned ? browserHash : null })
      : formClientRules(rt.settings, ip, askerReturned);
  // The person is signed in whatever becomes of this.
  await rt.limiter
    .giveBack(rules)
    .catch((err: unknown) => rt.log.warn({ err }, "Could not give a request back to its limits"));
}

/** What follows from a sign-in by mail. */
export const EMAIL_STEPS: SignInSteps = {
  effects: ({ attempt: { email } }, { browserHash }, proof) => [
    sql`delete from held_addresses where email = ${email} and exists (select from cause)`,
    // Trust the browser only after mailbox proof. Each trusted browser gets its own guesses, so an API key holder or a
    // scanner could otherwise create unlimited ones.
    ...(proof === "mailbox" && browserHash ? [trustBrowserEffect(email, browserHash)] : []),
  ],

  async afterwards(rt, { attempt, hasOtherLinks }, { browserHash }, proof) {
    if (!attempt.browserHash) return;
    // A request that ended in a sign-in was no flood, so it stops counting.
    if (attempt.status !== "completed") await giveRequestBack(rt, attempt, proof);
    if (hasOtherLinks && browserHash) await supersedeOtherLinks(rt, attempt.email, browserHash);
  },
};
