import { cookies, headers } from "next/headers";
import { forbidden, redirect } from "next/navigation";
import { after, connection } from "next/server";
import { cache } from "react";
import { consoleRoleOf } from "@/lib/admission/person";
import { type Actor, actingAs, type ConsoleRole } from "@/lib/audit/actor";
import { cookieName, cookieOptions } from "@/lib/base/http/cookies";
import type { PageContext } from "@/lib/base/http/page-context";
import { METHOD_HEADER, PATH_HEADER } from "@/lib/base/http/paths";
import { serverContext } from "@/lib/base/http/server-context";
import { readVisitor, type Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { getRuntime } from "@/lib/operations/get-runtime";
import { decideOn, identifyCookie } from "@/lib/sessions/admitted";
import type { Identity } from "@/lib/sessions/read";
import { stepUpPath } from "@/lib/sign-in/passkey/paths";
import { pageContext } from "./language";

export async function runtime(): Promise<Runtime> {
  // Keeps the build from running a page, and with it the database.
  await connection();
  const context = serverContext.getStore();
  if (context) context.reached = true;
  const rt = await getRuntime();
  if (!rt.settings.worker) after(rt.outbox.drainIfWoken);
  return rt;
}

export interface Current {
  /** The only part that components are given: in development, React sends their props to the browser. */
  page: PageContext;
  rt: Runtime;
  visitor: Visitor;
}

export const current = cache(async (): Promise<Current> => {
  const rt = await runtime();
  const all = await headers();
  const peer = serverContext.getStore()?.peer ?? null;
  return {
    page: await pageContext(),
    rt,
    visitor: readVisitor(rt.settings, all.get(METHOD_HEADER) ?? "GET", (name) => all.get(name), peer),
  };
});

/** For server actions that rely on the browser's id, which may be new. */
export async function rememberBrowser({ rt, visitor }: Current): Promise<void> {
  (await cookies()).set(cookieName(rt.settings, "browser"), visitor.browserId, cookieOptions(rt.settings, "browser"));
}

async function thisPage(): Promise<string> {
  const here = new URL((await headers()).get(PATH_HEADER) ?? "/dashboard", "http://postern.invalid");
  // Next.js's router adds this to its own requests.
  if (here.searchParams.has("_rsc")) here.searchParams.delete("_rsc");
  return here.pathname + here.search;
}

/** The login page, leading back to this one. An organization's pages have its own. */
async function loginPath(notice?: string): Promise<string> {
  const returnTo = await thisPage();
  const query = new URLSearchParams({ ...(returnTo !== "/dashboard" && { returnTo }), ...(notice && { notice }) });
  const path = `${/^\/org\/[^/?]+(?=\/)/.exec(returnTo)?.[0] ?? ""}/login`;
  return query.size > 0 ? `${path}?${query}` : path;
}

export const identity = cache(async (): Promise<Identity | null> => {
  const { rt, visitor } = await current();
  return identifyCookie(rt, visitor.sessionCookie);
});

export async function requireUser(): Promise<Current & Identity> {
  return { ...(await current()), ...((await identity()) ?? redirect(await loginPath())) };
}

/** Changing a cookie also empties the router's cache, from which Back would show private pages again. */
export async function dropSessionCookie({ rt: { settings } }: Current): Promise<void> {
  (await cookies()).set(cookieName(settings, "session"), "", { ...cookieOptions(settings, "session"), maxAge: 0 });
}

/** `requireUser` for a server action. A browser whose session has ended is told that nothing was done. */
export async function requireActingUser(): Promise<Current & Identity> {
  const now = await current();
  const found = await identifyCookie(now.rt, now.visitor.sessionCookie);
  if (found) return { ...now, ...found };
  await dropSessionCookie(now);
  redirect(await loginPath("not_done"));
}

export type Admin = Current & Identity & { actor: Actor };

async function asAdmin(signedIn: Current & Identity, needed: ConsoleRole): Promise<Admin> {
  const { rt, facts, user, visitor } = signedIn;
  const { reason } = decideOn(rt, signedIn, "open_console");
  if (reason === "passkey_required") redirect(stepUpPath(await thisPage()));
  if (reason === "old_proof") redirect(await loginPath("again"));
  const role = consoleRoleOf(rt.settings, facts);
  if (reason || !role || (needed === "owner" && role !== "owner")) forbidden();
  return { ...signedIn, actor: actingAs(role, user, visitor) };
}

/** Every console page and export starts with this or `requireAdmin`. A check in the layout alone can be skipped by the client. */
export async function requireOwner(): Promise<Admin> {
  return asAdmin(await requireUser(), "owner");
}

/** For the pages that supporters may read too. */
export async function requireAdmin(): Promise<Admin> {
  return asAdmin(await requireUser(), "support");
}

export async function requireActingAdmin(needed: ConsoleRole): Promise<Admin> {
  return asAdmin(await requireActingUser(), needed);
}

export type Query = Partial<Record<string, string>>;

export interface PageProps<Parameter extends string = never> {
  params: Promise<Record<Parameter, string>>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** The query's first value for each name, without empty ones. */
export async function queryOf({ searchParams }: Pick<PageProps, "searchParams">): Promise<Query> {
  const firsts = Object.entries(await searchParams).map(([name, value]) => [name, [value].flat()[0]?.trim()]);
  return Object.fromEntries(firsts.filter(([, value]) => value));
}
