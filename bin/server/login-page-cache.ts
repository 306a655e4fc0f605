// Next.js takes longer to render the login page than Postern takes for a whole sign-in, and most visits get the same one.

import type { ServerResponse } from "node:http";
import type { PageContext } from "@/lib/base/http/page-context";
import { formIdOf } from "@/lib/base/http/page-context";
import type { Reply } from "@/lib/base/http/reply";
import type { LoginView } from "@/lib/sign-in/login-page";

const MOST_KEPT = 100;
const LONGEST_URL = 200;

/** The markup, cut at its nonces and then at its form's id, by all that it depends on. */
const kept = new Map<string, string[][]>();

/**
 * What a login page can be kept under, or null if it holds anything of one browser or one app's request. The view is read
 * afresh for every visit, so a change of appearance is another key at once, on every replica.
 */
export function keyOfLoginPage(url: string, { language }: PageContext, view: LoginView): string | null {
  const impersonal = view.visit && Object.values(view.visit).every((part) => part === null);
  return impersonal && url.length <= LONGEST_URL ? JSON.stringify([url, language.locale, view]) : null;
}

export function keptPage(key: string, nonce: string): Reply | null {
  const parts = kept.get(key);
  if (!parts) return null;
  const formId = formIdOf(nonce);
  const body = parts.map((part) => part.join(formId)).join(nonce);
  return { status: 200, headers: { "content-type": "text/html; charset=utf-8" }, body };
}

/** Keeps what Next.js is about to write to `response`, which must not be compressed, if it turns out a whole login page. */
export function keepPage(key: string, nonce: string, response: ServerResponse): void {
  const chunks: Buffer[] = [];
  for (const method of ["write", "end"] as const) {
    const original = response[method].bind(response) as (...all: unknown[]) => never;
    response[method] = (chunk: unknown, ...rest: unknown[]) => {
      if (typeof chunk === "string" || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk));
      return original(chunk, ...rest);
    };
  }
  response.once("finish", () => {
    const markup = Buffer.concat(chunks).toString();
    if (response.statusCode !== 200 || !markup.includes("$ACTION") || !markup.endsWith("</html>")) return;
    // The oldest goes, so that made-up URLs cannot fill memory.
    if (kept.size >= MOST_KEPT) kept.delete(kept.keys().next().value ?? "");
    kept.set(
      key,
      markup.split(nonce).map((part) => part.split(formIdOf(nonce))),
    );
  });
}
