// Who an app's audience comes to today, which can be more people than its words suggest.

import { and, eq } from "drizzle-orm";
import { waysInForStrangers } from "@/lib/admission/ways-in";
import { displayDomain } from "@/lib/base/addresses/display";
import type { Db } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { connections, domains } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listNames } from "@/lib/base/text";
import { organizationsOf, signsPeopleIn, takesMember } from "@/lib/directory/apps/audience";
import { DEFAULT_ROLE } from "@/lib/directory/roles/roles";
import { whyAdmitted } from "./consequences";

export interface Reach {
  /** Anyone with a mailbox can get in. */
  open: boolean;
  text: string;
}

/** The verified domains whose addresses can become users by signing in. */
async function selfServiceDomains(db: Db): Promise<string[]> {
  const found = await db
    .select({ domain: domains.domain })
    .from(domains)
    .innerJoin(connections, eq(connections.id, domains.connectionId))
    .where(and(eq(domains.state, "verified"), eq(connections.active, true), eq(connections.audience, "domains")))
    .orderBy(domains.domain);
  return found.map(({ domain }) => displayDomain(domain));
}

/** Null where the names of its organizations say it all. */
export async function reachOf(rt: Runtime, app: App): Promise<Reach | null> {
  if (!signsPeopleIn(app)) return null;
  const { everyone } = app;
  const takingNewcomers = organizationsOf(app).filter((id) => takesMember(app, id, [DEFAULT_ROLE]));
  const ways = await waysInForStrangers(rt, everyone ? undefined : takingNewcomers);
  const reasons = [...new Set(ways.map((way) => whyAdmitted(rt, way)))];
  if (reasons.length > 0)
    return { open: true, text: `Anyone with an email address can get into this app, because ${listNames(reasons)}.` };
  if (!everyone) return null;
  const atDomains = await selfServiceDomains(rt.db);
  const last =
    atDomains.length > 0 ? `, whoever is invited, and anyone at ${listNames(atDomains)}` : " and whoever is invited";
  return { open: false, text: `Sign-up is closed, so “everyone” is now your users and admins${last}.` };
}
