// What the routes behind Postern's own forms share.

import { isFailure } from "@/lib/base/failure";
import type { CookieKind } from "@/lib/base/http/cookies";
import { cookieHeader } from "@/lib/base/http/cookies";
import { formProblem, SMALL_FORM } from "@/lib/base/http/form-limits";
import { askedLocale, withLocale } from "@/lib/base/http/language";
import { isPageRequest } from "@/lib/base/http/paths";
import { toResponse } from "@/lib/base/http/reply";
import { isOwnPost } from "@/lib/base/http/visitor";
import { oneLine } from "@/lib/base/text";
import type { Ctx } from "../context";
import { headOf, plainPage } from "../context";
import { failureResponse } from "../errors";
import { readBody } from "../input";
import type { Route } from "../route";
import { route } from "../route";
import { crossOriginReply } from "./sign-in";

export function setCookie(c: Ctx, kind: CookieKind, value: string | null): void {
  c.header("set-cookie", cookieHeader(c.env.rt.settings, kind, value), { append: true });
}

export function toOwnPage(c: Ctx, path: string): Response {
  return c.redirect(c.env.rt.settings.origin + path, 303);
}

/** A POST that only Postern's own pages may send. */
export function ownPost(path: string, serve: Route["serve"]): Route {
  return route("post", path, (c) => {
    const head = headOf(c);
    return isOwnPost(c.env.rt.settings, head.header) ? serve(c) : toResponse(crossOriginReply(c.env.rt, head));
  });
}

const LONGEST_TYPED = 320;

/** Goes on to `location`. If that is the form again, it keeps its language and what was typed, which no URL should hold. */
export function answerForm(c: Ctx, location: string, typed: string | null): Response {
  const { settings } = c.env.rt;
  const url = new URL(location);
  if (url.origin !== settings.origin || !isPageRequest("GET", url.pathname)) return c.redirect(location, 303);
  if (url.searchParams.has("problem")) setCookie(c, "typed", oneLine(typed ?? "", LONGEST_TYPED));
  return c.redirect(withLocale(location, askedLocale(settings, headOf(c).query)), 303);
}

/** Runs `respond` with the fields of a small form. One that the form lacks is null. */
export async function withForm(
  c: Ctx,
  respond: (field: (name: string) => string | null) => Promise<Response>,
): Promise<Response> {
  const text = await readBody(c);
  if (isFailure(text)) return failureResponse(text);
  const type = c.req.header("content-type") ?? "";
  const problem = formProblem(type, Buffer.from(text), SMALL_FORM);
  if (problem) return plainPage(c, problem);
  const form = type.startsWith("multipart/")
    ? await new Response(text, { headers: { "content-type": type } }).formData().catch(() => null)
    : new URLSearchParams(text);
  return respond((name) => {
    const value = form?.get(name);
    return typeof value === "string" ? value : null;
  });
}
