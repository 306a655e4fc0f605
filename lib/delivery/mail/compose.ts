import { hash, randomUUID } from "node:crypto";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Attempt, Invitation, JobPayloads } from "@/lib/base/db/schema";
import { describeDevice } from "@/lib/base/http/device";
import { catalogOf } from "@/lib/base/language/catalog";
import type { Language } from "@/lib/base/language/language";
import { isolate, sayDuration } from "@/lib/base/language/language";
import type { Message } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { oneLine, sentences } from "@/lib/base/text";
import type { Brand } from "@/lib/directory/brand/brand";
import { invitationUrl } from "@/lib/directory/invitations/read";
import { linkUrl, signInCode } from "@/lib/sign-in/attempts/secrets";
import { DEFAULT_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";
import { invitationKey } from "@/lib/sign-in/invitation/key";
import { mailId } from "./mail-id";
import type { Rendered } from "./render";
import { renderLetter } from "./render";

// No vowels, so that it spells nothing, and no digits, which a phone would take for the code.
const REFERENCE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ";

/** Sets a subject apart: mail apps fold equal ones into a thread, where the newest link would be hidden. */
function referenceOf(id: string): string {
  return [...hash("sha256", id, "buffer").subarray(0, 4)]
    .map((byte) => REFERENCE_LETTERS[byte % REFERENCE_LETTERS.length])
    .join("");
}

/** What every mail says in the same way. */
function frame({ t, locale, dir }: Language, { color, textOnColor, logoUrl, support, termsUrl, privacyUrl }: Brand) {
  const contact = support && t("common.contact", { contact: support.text });
  return {
    locale,
    dir,
    color,
    textOnColor,
    logoUrl,
    contact,
    termsUrl,
    privacyUrl,
    terms: t("common.terms"),
    privacy: t("common.privacy"),
  };
}

interface SignInWords extends Pick<Message, "link" | "code"> {
  lifetimeSeconds: number;
  footnote: string;
}

function renderSignIn(
  language: Language,
  brand: Brand,
  { link, code, lifetimeSeconds, footnote }: SignInWords,
): Promise<Rendered> {
  const { t } = language;
  const what = link ? "link" : "code";
  return renderLetter({
    ...frame(language, brand),
    ...{ link, code, footnote },
    preview: t(`mail.${what}Preview`),
    heading: t("login.title", { name: brand.name }),
    lead: t(`mail.${what}Lead`, { duration: sayDuration(language, lifetimeSeconds, Math.floor) }),
    button: t("common.signIn"),
    linkLabel: t("mail.linkLabel"),
    codeLabel: t(link ? "mail.orCode" : "mail.yourCode"),
  });
}

function signInFootnote(language: Language, attempt: Attempt, brand: Brand): string {
  const { t } = language;
  const ip = attempt.ip && language.dir === "rtl" ? isolate(attempt.ip) : attempt.ip;
  const device = (): string => describeDevice(attempt.userAgent, language) + (ip ? ` (${ip})` : "");
  const askedBy = { asker: attempt.browserHash ? device() : brand.name, time: language.time(attempt.createdAt) };
  return [t("mail.sentTo", { email: displayEmail(attempt.email) }), t("mail.askedBy", askedBy), t("mail.notYou")].join(
    " ",
  );
}

/** `queued` is the mail's row in the outbox. */
export async function composeSignInMail(
  rt: Runtime,
  attempt: Attempt,
  brand: Brand,
  queued: { id: number; now: Date },
): Promise<Message> {
  const { find, fallback } = catalogOf(rt.settings);
  const language = find(attempt.locale) ?? fallback;
  const id = mailId(attempt.id, queued.id);
  const link = attempt.source === "magic_auth" ? null : linkUrl(rt, attempt);
  const code = attempt.source === "api" ? null : signInCode(rt, attempt);
  // What is left, which after retries is less than was asked for. The slack keeps a prompt mail at "10 minutes".
  const wholeLifetime = (attempt.expiresAt.getTime() - attempt.createdAt.getTime()) / 1000;
  const lifetimeSeconds = Math.min(wholeLifetime, (attempt.expiresAt.getTime() - queued.now.getTime()) / 1000 + 20);
  const subject = language.t(link ? "mail.linkSubject" : "mail.codeSubject", {
    name: brand.name,
    reference: referenceOf(id),
  });
  const footnote = signInFootnote(language, attempt, brand);
  const rendered = await renderSignIn(language, brand, { link, code, lifetimeSeconds, footnote });
  return { id, to: attempt.email, subject: oneLine(subject, 500), ...rendered, link, code };
}

/** `queued` is the mail's row in the outbox. */
export async function composeInvitation(
  rt: Runtime,
  invitation: Invitation,
  brand: Brand,
  queued: { id: number; now: Date; inviter: string | null; signsIn: boolean },
): Promise<Message> {
  const { find, fallback } = catalogOf(rt.settings);
  const language = find(invitation.locale) ?? fallback;
  const { t } = language;
  const [{ name }, { inviter }, { email }] = [brand, queued, invitation];
  const subject = oneLine(
    inviter ? t("mail.inviterSubject", { inviter, name }) : t("mail.invitationSubject", { name }),
    500,
  );
  const link = invitationUrl(rt.settings, invitation) + (queued.signsIn ? `&key=${invitationKey(rt, invitation)}` : "");
  // To the nearest day or hour: at the end of a long list, a mail should still say "7 days".
  const left = (invitation.expiresAt.getTime() - queued.now.getTime()) / 1000;
  const rendered = await renderLetter({
    ...frame(language, brand),
    link,
    code: null,
    codeLabel: "",
    preview: t("invitation.title", { name }),
    heading: subject,
    lead: sentences(
      t("mail.invitationLead", { duration: sayDuration(language, left, Math.round) }),
      queued.signsIn && t("mail.doNotForward"),
    ),
    button: t("mail.invitationButton"),
    linkLabel: t("mail.invitationLinkLabel"),
    footnote: `${t("mail.sentTo", { email: displayEmail(email) })} ${t("mail.invitationUnexpected")}`,
  });
  return { id: mailId(invitation.id, queued.id), to: email, subject, ...rendered, link, code: null };
}

export async function composeSecurityNotice(
  rt: Runtime,
  to: string,
  brand: Brand,
  { event, at, locale, mailId: id }: JobPayloads["security_notice"],
): Promise<Message> {
  const { find, fallback } = catalogOf(rt.settings);
  const language = find(locale) ?? fallback;
  const { t } = language;
  const heading = t(`notice.${event}`, { name: brand.name });
  const advice = t(event === "reset" || event === "operatorLink" ? `notice.${event}Lead` : "notice.ownLead");
  const rendered = await renderLetter({
    ...frame(language, brand),
    ...{ heading, code: null, codeLabel: "", preview: advice },
    lead: `${t("notice.when", { time: language.time(new Date(at)) })} ${advice}`,
    link: `${rt.settings.origin}/dashboard`,
    button: t("error.goToAccount"),
    linkLabel: t("account.title"),
    footnote: t("mail.sentTo", { email: displayEmail(to) }),
  });
  return { id, to, subject: oneLine(heading, 500), ...rendered, link: null, code: null };
}

/** The sign-in mail with a link and a code that lead nowhere, for the console's preview and test mail. */
export async function composeSampleMail(rt: Runtime, to: string, brand: Brand): Promise<Message> {
  const { english } = catalogOf(rt.settings);
  const footnote = `${english.t("mail.sentTo", { email: displayEmail(to) })} This is a sample from the console: its link and code sign nobody in.`;
  const sample = {
    link: `${rt.settings.origin}/login`,
    code: "123456",
    lifetimeSeconds: DEFAULT_LIFETIME_SECONDS,
    footnote,
  };
  const rendered = await renderSignIn(english, brand, sample);
  return { id: randomUUID(), to, subject: `Test mail from ${brand.name}`, ...rendered, link: null, code: null };
}
