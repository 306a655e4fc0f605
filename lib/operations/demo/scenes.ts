// The things that can happen to a link, acted out through the same functions that real requests reach.

import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, isFailure } from "@/lib/base/failure";
import { readVisitor, type Visitor } from "@/lib/base/http/visitor";
import { runBothSteps } from "@/lib/base/runtime/atomically";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { linkToken, signInCode } from "@/lib/sign-in/attempts/secrets";
import { finishWithCookie } from "@/lib/sign-in/callback";
import { prepareApiLink } from "@/lib/sign-in/email/ask-by-api";
import { askByForm } from "@/lib/sign-in/email/ask-by-form";
import { submitSignInCode } from "@/lib/sign-in/email/confirm-by-code";
import { openLink, submitConfirmation } from "@/lib/sign-in/email/confirm-by-link";
import { prepareApiSend } from "@/lib/sign-in/email/queue-mail";

const BROWSERS = [
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36",
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.6 Mobile/15E148 Safari/604.1",
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:143.0) Gecko/20100101 Firefox/143.0",
];

export function must<T>(result: T | Failure): T {
  if (isFailure(result)) throw new Error(`The demo's own step failed: ${result.message}`);
  return result;
}

function visitor(rt: Runtime, ip: string, method: string, headers: Record<string, string>): Visitor {
  return { ...readVisitor(rt.settings, method, (name) => headers[name], ip), hasBrowserCookie: true };
}

/** All client addresses come from the ranges reserved for documentation. */
export function sampleBrowser(rt: Runtime, number: number): Visitor {
  return visitor(rt, `198.51.100.${1 + (number % 250)}`, "GET", {
    "user-agent": BROWSERS[number % BROWSERS.length] ?? "",
    "accept-language": "en",
  });
}

export function sampleScanner(rt: Runtime, method: string): Visitor {
  return visitor(rt, "192.0.2.40", method, { "user-agent": "SampleLinkScanner/2.1 (bot)" });
}

/** Returns the session cookie. */
export async function arrive(rt: Runtime, browser: Visitor, location: string | null): Promise<string | null> {
  const { searchParams } = new URL(location ?? "");
  const outcome = await finishWithCookie(rt, browser, {
    code: searchParams.get("code"),
    state: searchParams.get("state"),
  });
  return typeof outcome === "string" ? null : outcome.cookie;
}

async function scan(rt: Runtime, attempt: Attempt): Promise<void> {
  for (const method of ["HEAD", "GET", "GET"]) await openLink(rt, linkToken(rt, attempt), sampleScanner(rt, method));
}

export type Scene = "link" | "scanned" | "code" | "api" | "scanner_only" | "wrong_address" | "ignored";

export async function act(
  rt: Runtime,
  scene: Scene,
  email: string,
  number: number,
  organizationId?: string,
): Promise<Attempt> {
  const browser = sampleBrowser(rt, number);
  const attempt = must(
    await (scene === "api"
      ? runBothSteps(rt, prepareApiLink(rt, { email }))
      : askByForm(rt, browser, { email, organizationId })),
  );
  if (scene === "api") must(await runBothSteps(rt, prepareApiSend(rt, attempt.id)));
  await rt.outbox.drain();
  if (attempt.status === "refused") return attempt;

  const token = linkToken(rt, attempt);
  if (scene === "scanned" || scene === "scanner_only") await scan(rt, attempt);
  if (scene === "link" || scene === "scanned") {
    const view = await openLink(rt, token, browser);
    await arrive(rt, browser, view.kind === "redirect" ? view.location : null);
  }
  if (scene === "api" || scene === "wrong_address") {
    await openLink(rt, token, browser);
    const typed = scene === "api" ? email : "someone-else@example.com";
    const elsewhere = scene === "api" ? browser : sampleBrowser(rt, number + 1);
    await arrive(rt, elsewhere, await submitConfirmation(rt, token, elsewhere, typed));
  }
  if (scene === "code")
    await arrive(rt, browser, await submitSignInCode(rt, attempt.id, browser, signInCode(rt, attempt)));
  return attempt;
}
