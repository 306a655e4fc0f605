// What an app's page in the console shows.

import { and, desc, eq, sql } from "drizzle-orm";
import { closest } from "fastest-levenshtein";
import { LONGEST_GROUPS_BYTES } from "@/lib/apps/claims";
import { canonicalOrigin, matchesAppUri } from "@/lib/base/addresses/app-uri";
import type { Db } from "@/lib/base/db/database";
import { anyOf } from "@/lib/base/db/database";
import type { App, AppProblem, OutboxJob, User, UserSession } from "@/lib/base/db/schema";
import { appProblems, organizations, outbox, userSessions, users } from "@/lib/base/db/schema";
import { listApps } from "@/lib/directory/apps/apps";
import { organizationsOf, rolesNamed, signsPeopleIn } from "@/lib/directory/apps/audience";
import { NOT_DELETED } from "@/lib/directory/organizations/deleted";
import { IS_LIVE } from "@/lib/sessions/read";

export const KIND_LABELS: Record<App["kind"], string> = {
  confidential: "OpenID Connect",
  public: "OpenID Connect, public",
  gate: "Behind the gate",
};

const MOST_NAMES = 5;

export function audienceNames(app: App, chosen: { id: string; name: string }[]): string[] {
  return chosen.map(({ id, name }) => {
    const roles = rolesNamed(app, id);
    return roles ? `${name} (${roles.join(" or ")})` : name;
  });
}

export function describeAudience(app: App, names: string[]): string {
  if (!signsPeopleIn(app)) return "No people: it only uses its own credentials";
  if (app.everyone) return "Everyone who can sign in";
  if (names.length === 0) return "Nobody: its organizations were deleted";
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
  return `Members of ${names.slice(0, MOST_NAMES).join(", ")}${more}`;
}

/** Every app, with the names of the organizations in its audience that still exist. */
export async function listAppsWithAudience(db: Db): Promise<{ app: App; names: string[] }[]> {
  const apps = await listApps(db);
  const ids = apps.flatMap(organizationsOf);
  const { id, name } = organizations;
  const found = await db
    .select({ id, name })
    .from(organizations)
    .where(and(eq(id, anyOf(ids)), NOT_DELETED))
    .orderBy(name);
  return apps.map((app) => ({
    app,
    names: audienceNames(
      app,
      found.filter((row) => organizationsOf(app).includes(row.id)),
    ),
  }));
}

export interface Diagnosis extends Pick<AppProblem, "fingerprint" | "count" | "lastAt" | "userId"> {
  title: string;
  sent: string;
  registered: string | null;
  fix: string;
}

const PARTS = { protocol: "scheme", hostname: "host", port: "port", pathname: "path", search: "query" } as const;

/** How a URI differs from the registered one that is most like it, if only in one way. */
export function differenceFrom(registered: string[], sent: string): string | null {
  if (registered.length === 0) return null;
  const nearest = closest(sent, registered);
  if (nearest.replace(/\/$/, "") === sent.replace(/\/$/, "")) return "a closing slash";
  if (nearest.toLowerCase() === sent.toLowerCase()) return "capitals";
  if (!URL.canParse(sent)) return null;
  const [ours, theirs] = [new URL(nearest), new URL(sent)];
  const [part, another] = Object.entries(PARTS).filter(
    ([name]) => ours[name as keyof URL] !== theirs[name as keyof URL],
  );
  return part && !another ? `its ${part[1]}` : null;
}

const REGISTERED_SINCE = "It has been registered since.";

/** What the gate notes when both of the proxy's headers are missing. */
const NO_ORIGIN = "://";

function uriFix(registered: string[], sent: string): string {
  if (registered.some((uri) => matchesAppUri(uri, sent))) return REGISTERED_SINCE;
  if (!sent) return "Have the app send one of these as redirect_uri.";
  const difference = differenceFrom(registered, sent);
  const lead = difference ? `It differs only in ${difference}. ` : "";
  return `${lead}Correct the app's setting, or register this URI if it is the app's own.`;
}

type Explanation = Pick<Diagnosis, "title" | "registered" | "fix">;

function explain(app: App, audience: string, { kind, sent, detail }: AppProblem): Explanation {
  switch (kind) {
    case "redirect_uri":
      return {
        title: "The redirect URI is not registered",
        registered: app.redirectUris.join("\n"),
        fix: uriFix(app.redirectUris, sent),
      };
    case "logout_uri":
      return {
        title: "The logout URI is not registered",
        registered: app.logoutUris.join("\n") || "None",
        fix: uriFix(app.logoutUris, sent),
      };
    case "secret": {
      const remedy = app.secretLastFour
        ? "Give the app the present secret. If that is lost, rotate it."
        : "Remove the secret from the app's settings.";
      return {
        title: "The secret is wrong",
        registered: app.secretLastFour ? `A secret ending in “${app.secretLastFour}”` : "No secret",
        fix: detail ? `${detail} ${remedy}` : remedy,
      };
    }
    case "groups":
      return {
        title: "Someone has too many groups to send",
        registered: `At most ${LONGEST_GROUPS_BYTES / 1024} KB of groups`,
        fix: app.origin
          ? "The gate sent “!too-many” in place of their groups. Put fewer of their organizations in the audience."
          : "Their ID token was sent without groups. Have the app read them from userinfo, which has them all.",
      };
    case "audience":
      return {
        title: "Someone outside the audience was refused",
        registered: audience,
        fix: app.everyone
          ? "The audience has been widened since."
          : "If they should get in, make them an active member of one of these organizations, or widen the audience.",
      };
    case "origin":
      return {
        title: sent === NO_ORIGIN ? "The proxy named no origin" : "The proxy named another origin",
        registered: app.origin,
        fix:
          canonicalOrigin(sent) === app.origin
            ? REGISTERED_SINCE
            : "Have the app's proxy send X-Postern-Origin as its recipe does, or correct the origin here. A proxy in front of Postern overwrites X-Forwarded-Host.",
      };
    case "request":
      return { title: "The request to sign in was refused", registered: null, fix: detail ?? "" };
    case "token":
      return { title: "A token was refused", registered: null, fix: detail ?? "" };
    case "exchange":
      return { title: "A code could not be exchanged", registered: null, fix: detail ?? "" };
  }
}

/** Newest first. */
export async function diagnose(db: Db, app: App, audience: string): Promise<Diagnosis[]> {
  const found = await db
    .select({ problem: appProblems, email: users.email })
    .from(appProblems)
    .leftJoin(users, eq(users.id, appProblems.userId))
    .where(eq(appProblems.appId, app.id))
    .orderBy(desc(appProblems.lastAt));
  return found.map(({ problem, email }) => ({
    ...problem,
    ...explain(app, audience, problem),
    sent: email ?? (["", NO_ORIGIN].includes(problem.sent) ? "Nothing" : problem.sent),
  }));
}

export interface AppSignIn {
  session: UserSession;
  email: string;
  live: boolean;
}

/** With those by single sign-on, which have no link and so no passwordless session. */
export function recentSignIns(db: Db, appId: string): Promise<AppSignIn[]> {
  return db
    .select({ session: userSessions, email: users.email, live: IS_LIVE })
    .from(userSessions)
    .innerJoin(users, eq(users.id, userSessions.userId))
    .where(eq(userSessions.appId, appId))
    .orderBy(desc(userSessions.id))
    .limit(20);
}

export interface LogoutNotice
  extends Pick<OutboxJob, "id" | "status" | "attempts" | "lastReply" | "createdAt" | "runAt"> {
  /** Null if they have been deleted. */
  user: Pick<User, "id" | "email"> | null;
}

/** Newest first. */
export function recentLogoutNotices(db: Db, appId: string): Promise<LogoutNotice[]> {
  const { id, status, attempts, lastReply, createdAt, runAt } = outbox;
  return db
    .select({ id, status, attempts, lastReply, createdAt, runAt, user: { id: users.id, email: users.email } })
    .from(outbox)
    .leftJoin(users, eq(users.id, sql`${outbox.payload} ->> 'userId'`))
    .where(and(eq(outbox.kind, "logout_notice"), eq(outbox.subject, appId)))
    .orderBy(desc(outbox.id))
    .limit(20);
}
