import { cookies, headers } from "next/headers";
import { forbidden, redirect } from "next/navigation";
import { after, connection } from "next/server";
import { cache } from "react";
import { cookieName, cookieOptions } from "@/lib/base/http/cookies";
import { launchContext } from "@/lib/base/http/launch-context";
import { METHOD_HEADER, PATH_HEADER } from "@/lib/base/http/paths";
import { readVisitor, type Visitor } from "@/lib/base/http/visitor";
import type { Reading } from "@/lib/base/language/reading";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { identifyCookie, may } from "@/lib/directory/user-sessions/admitted";
import type { Identity } from "@/lib/directory/user-sessions/read";
import { getRuntime } from "@/lib/operations/get-runtime";
import { reading } from "./language";

export async function runtime(): Promise<Runtime> {
  // Keeps the build from running a page, and with it the database.
  await connection();
  const rt = await getRuntime();
  if (!rt.settings.worker) after(rt.outbox.drainIfWoken);
  return rt;
}

export interface Current {
  /** The only part that components are given: in development, React sends their props to the browser. */
  page: Reading;
  rt: Runtime;
  visitor: Visitor;
}

export const current = cache(async (): Promise<Current> => {
  const rt = await runtime();
  const all = await headers();
  const peer = launchContext.getStore()?.peer ?? null;
  return {
    page: await reading(),
    rt,
    visitor: readVisitor(rt.settings, all.get(METHOD_HEADER) ?? "GET", (name) => all.get(name), peer),
  };
});

/** For server actions that rely on the browser's id, which may be new. */
export async function rememberBrowser({ rt, visitor }: Current): Promise<void> {
  (await cookies()).set(cookieName(rt.settings, "browser"), visitor.browserId, cookieOptions(rt.settings, "browser"));
}

export const requireUser = cache(async (): Promise<Current & Identity> => {
  const now = await current();
  const identity = await identifyCookie(now.rt, now.visitor.sessionCookie);
  if (identity) return { ...now, ...identity };
  const here = (await headers()).get(PATH_HEADER) ?? "/dashboard";
  redirect(here === "/dashboard" ? "/login" : `/login?returnTo=${encodeURIComponent(here)}`);
});

/** Every admin page, action and export starts here. A check in the layout alone can be skipped by the client. */
export const requireAdmin = cache(async (): Promise<Current & Identity> => {
  const signedIn = await requireUser();
  if (!may(signedIn.rt, signedIn, "open_console")) forbidden();
  return signedIn;
});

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
