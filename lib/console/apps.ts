// What an app's page in the console shows.

import { desc, eq } from "drizzle-orm";
import { closest } from "fastest-levenshtein";
import { matchesAppUri } from "@/lib/base/addresses/app-uri";
import type { Db } from "@/lib/base/db/database";
import type { App, AppProblem, UserSession } from "@/lib/base/db/schema";
import { appProblems, userSessions, users } from "@/lib/base/db/schema";
import { IS_LIVE } from "@/lib/directory/user-sessions/read";

export const KIND_LABELS: Record<App["kind"], string> = {
  confidential: "OpenID Connect",
  public: "OpenID Connect, public",
  gate: "Behind the gate",
};

export function describeAudience({ everyone }: App, names: string[]): string {
  if (everyone) return "Everyone who can sign in";
  return names.length > 0 ? `Members of ${names.join(", ")}` : "Nobody: its organizations were deleted";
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

function uriFix(registered: string[], sent: string): string {
  if (registered.some((uri) => matchesAppUri(uri, sent))) return "It has been registered since.";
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
    case "audience":
      return {
        title: "Someone outside the audience was refused",
        registered: audience,
        fix: "If they should get in, make them an active member of one of these organizations, or widen the audience.",
      };
    case "origin":
      return {
        title: "The proxy named another origin",
        registered: app.origin,
        fix: "Have the proxy send X-Forwarded-Proto and X-Forwarded-Host, with the port if there is one, or correct the origin here.",
      };
    case "request":
      return { title: "The request to sign in was refused", registered: null, fix: detail ?? "" };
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
    sent: email ?? (problem.sent || "Nothing"),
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
