// Magic Auth: an attempt with a sign-in code and no link.

import { invitationFor } from "@/lib/admission/accept-invitation";
import { chooseConnection } from "@/lib/admission/choose-connection";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt, Refusal, User } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { Client } from "@/lib/base/http/visitor";
import { mailLocale } from "@/lib/base/language/catalog";
import type { Rule } from "@/lib/base/limits/rules";
import { apiCreateRules, reservedMailRules } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { serializeMagicAuth } from "@/lib/base/wire/serialize";
import { ensureUser } from "@/lib/directory/users/users";
import { hasSignedInFrom } from "@/lib/sessions/read";
import { draftAttempt, insertAttempt } from "@/lib/sign-in/attempts/create";
import { findAttempt } from "@/lib/sign-in/attempts/progress";
import { DEFAULT_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { refusalFailure } from "./ask-by-api";

export async function prepareMagicAuth(
  rt: Runtime,
  input: string,
  { ip, userAgent }: Client,
  { locale, invitationToken }: Partial<Record<"locale" | "invitationToken", string | undefined>> = {},
): Promise<SecondStep<Attempt> | Failure> {
  const email = canonicalEmail(input);
  if (!email) return fail("invalid_email", { field: "email" });
  const invitation = invitationToken ? await invitationFor(rt, invitationToken, email) : null;
  if (isFailure(invitation)) return invitation;
  const { facts } = await chooseConnection(rt.db, email, { organizationId: invitation?.organizationId });
  const returning = await hasSignedInFrom(rt.db, facts.user?.id, ip);
  // Never the admins' share: no code from the API opens the console.
  const reserves = (): Rule[][] =>
    returning || (!ip && facts.user?.lastSignInAt) ? reservedMailRules(rt.settings, email, ip, false) : [];
  const limited = await enforceMailLimits(rt, apiCreateRules(rt.settings, email, { ip, returning }), ip, reserves);
  if (limited) return limited;

  const draft = draftAttempt(
    rt,
    facts,
    { source: "magic_auth", delivery: "queued", ip, userAgent, locale: mailLocale(rt.settings, locale, facts.user) },
    DEFAULT_LIFETIME_SECONDS,
  );
  return (rt) => storeMagicAuth(rt, draft, facts.user);
}

async function storeMagicAuth(rt: Runtime, draft: Attempt, existing: User | null): Promise<Attempt | Failure> {
  const { email } = draft;
  if (draft.reason) {
    await insertAttempt(rt, draft);
    return refusalFailure(draft.reason as Refusal);
  }
  const user = existing ?? (await transact(rt, (tx) => ensureUser(tx, email)));
  if (isFailure(user)) return user;
  const attempt = { ...draft, userId: user.id };
  const data = serializeMagicAuth(attempt);
  await insertAttempt(rt, attempt, {
    events: [{ name: "magic_auth.created", data, organizationId: attempt.organizationId, subject: email }],
  });
  return attempt;
}

export async function getMagicAuth(rt: Runtime, id: string): Promise<Attempt | Failure> {
  const attempt = await findAttempt(rt.db, id);
  return attempt?.source === "magic_auth" && attempt.userId ? attempt : notFound("Magic Auth", id);
}
