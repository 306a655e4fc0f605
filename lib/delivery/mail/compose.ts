import { randomUUID } from "node:crypto";
import type { Attempt } from "@/lib/base/db/schema";
import { describeDevice } from "@/lib/base/http/device";
import type { Message } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { describeDuration } from "@/lib/base/text";
import type { Brand } from "@/lib/directory/brand/brand";
import { linkUrl, signInCode } from "@/lib/sign-in/attempt/secrets";
import { mailId } from "./mail-id";
import { renderSignInEmail } from "./render";

function askedBy(attempt: Attempt, brand: Brand): string {
  const when = attempt.createdAt.toUTCString().replace(/^\w+, 0?(.+) (\d\d:\d\d):\d\d GMT$/, "$1 at $2 UTC");
  if (!attempt.browserHash) return `${brand.name} asked for it on ${when}.`;
  return `${describeDevice(attempt.userAgent)}${attempt.ip ? ` (${attempt.ip})` : ""} asked for it on ${when}.`;
}

/** `queued` is the mail's row in the outbox. */
export async function composeSignInMail(
  rt: Runtime,
  attempt: Attempt,
  brand: Brand,
  queued: { id: number; queuedAt: Date; now: Date },
): Promise<Message> {
  const { id, queuedAt, now } = queued;
  const link = attempt.source === "magic_auth" ? null : linkUrl(rt, attempt);
  const code = attempt.source === "api" ? null : signInCode(rt, attempt);
  // What is left, which after retries is less than was asked for. The slack keeps a prompt mail at "10 minutes".
  const wholeLifetime = (attempt.expiresAt.getTime() - attempt.createdAt.getTime()) / 1000;
  const left = Math.min(wholeLifetime, (attempt.expiresAt.getTime() - now.getTime()) / 1000 + 20);
  const lifetime = describeDuration(left, Math.floor);
  return {
    id: mailId(attempt.id, id),
    to: attempt.email,
    // The time keeps mail apps from folding it into an older thread, where the newest link would be hidden.
    subject: `Sign in to ${brand.name} (${queuedAt.toISOString().slice(11, 19)} UTC)`,
    ...(await renderSignInEmail({ ...brand, link, code, lifetime, askedBy: askedBy(attempt, brand) })),
    link,
    code,
  };
}

/** The sign-in mail with a link and a code that lead nowhere, for the console's preview and test mail. */
export async function composeSampleMail(rt: Runtime, to: string, brand: Brand): Promise<Message> {
  const sample = { link: `${rt.settings.origin}/login`, code: "123456" };
  const asked = "This is a sample from the console: its link and code sign nobody in.";
  const rendered = await renderSignInEmail({ ...brand, ...sample, lifetime: "10 minutes", askedBy: asked });
  return { id: randomUUID(), to, subject: `Test mail from ${brand.name}`, ...rendered, link: null, code: null };
}
