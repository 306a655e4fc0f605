// The way in when mail is down or a passkey is lost. Only the command can make one.
import { refusalOf } from "@/lib/admission/admission";
import { isAdmin } from "@/lib/admission/person";
import { REASONS } from "@/lib/admission/reasons";
import { waysInOf } from "@/lib/admission/ways-in";
import { COMMAND } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { only } from "@/lib/base/db/database";
import { type Failure, fail, isFailure, notFound } from "@/lib/base/failure";
import { queueSecurityNotice } from "@/lib/base/outbox/security-notices";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { linkUrl } from "@/lib/sign-in/attempts/secrets";
import { startUnmailed } from "@/lib/sign-in/attempts/unmailed";

const LIFETIME_SECONDS = 900;

export async function issueOperatorLink(
  rt: Runtime,
  address: string,
): Promise<{ url: string; expiresAt: Date } | Failure> {
  const email = canonicalEmail(address);
  if (!email) return fail("invalid_email");
  const ways = (await waysInOf(rt, email)).map(({ facts }) => ({
    facts,
    refusal: refusalOf(rt.settings, facts, "operator"),
  }));
  const { facts, refusal } = ways.find((way) => !way.refusal) ?? only(ways);
  // Otherwise a typo would make a user.
  if (!facts.user && !isAdmin(rt.settings, facts)) return notFound("User", email);
  if (refusal) return fail("sign_up_not_allowed", { message: `${email} cannot sign in. ${REASONS[refusal]}` });
  const attempt = await change(
    rt,
    COMMAND,
    "operator_link.made",
    async (tx) => {
      const made = await startUnmailed(
        { ...rt, db: tx },
        facts,
        { source: "form", way: "operator_link" },
        LIFETIME_SECONDS,
      );
      await queueSecurityNotice(tx, made.id, "operatorLink");
      return made;
    },
    () => [{ address: email }],
  );
  return isFailure(attempt) ? attempt : { url: linkUrl(rt, attempt), expiresAt: attempt.expiresAt };
}
