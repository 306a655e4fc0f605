import { sql } from "drizzle-orm";
import { commit } from "@/lib/base/runtime/transact";
import { sessionsOfMailbox } from "@/lib/sessions/affected";
import { reviewSessions } from "@/lib/sessions/review";
import { giveUnmailedBack } from "@/lib/sign-in/attempts/unmailed";
import type { SignInSteps } from "@/lib/sign-in/codes/authenticate";

/** The first sign-in through a provider ties the account there to the user. */
export const PROVIDER_STEPS: SignInSteps = {
  // If another account has been tied to this user meanwhile, a constraint fails, and nothing is stored.
  effects: ({ attempt: { providerId, vouched } }, _confirmation, _proof, { user }) => [
    sql`insert into provider_identities (provider_id, issuer, subject, user_id)
      select ${providerId}, ${vouched?.issuer ?? null}, ${vouched?.subject ?? null}, ${user.id} from cause
      where not exists (select from provider_identities where user_id = ${user.id} and provider_id = ${providerId}
        and issuer = ${vouched?.issuer ?? null} and subject = ${vouched?.subject ?? null})`,
  ],
  async afterwards(rt, progress) {
    await giveUnmailedBack(rt, progress);
    const { email, vouched } = progress.attempt;
    // The provider may have taken away a role that had opened an app.
    if (vouched?.roles) await commit(rt, async (tx) => reviewSessions(rt, tx, await sessionsOfMailbox(tx, email)));
  },
};
