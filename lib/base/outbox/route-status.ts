import { sql } from "drizzle-orm";
import { shared } from "@/lib/base/db/coalesce";
import type { JsonRow } from "@/lib/base/db/database";
import { decodeRow, preparedRows } from "@/lib/base/db/database";
import type { RouteFailure } from "@/lib/base/db/schema";
import { failingRoutes } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { MailRoute } from "@/lib/base/settings/mail-routes";

export interface RouteStatus {
  route: MailRoute;
  failure: RouteFailure | null;
}

/** "main smtp.example.com:587". Names a route in the database. */
export function routeKey({ role, label }: MailRoute): string {
  return `${role} ${label}`;
}

const loadFailures = shared(async (db) => {
  const found = await preparedRows<{ failure: JsonRow }>(db, sql`select to_json(f) as failure from failing_routes f`);
  return found.map(({ failure }) => decodeRow(failingRoutes, failure));
});

/** As the replicas last reported it. */
export async function routeStatuses({ db, settings }: Pick<Runtime, "db" | "settings">): Promise<RouteStatus[]> {
  const failures = settings.mailRoutes.length > 0 ? await loadFailures(db) : [];
  return settings.mailRoutes.map((route) => ({
    route,
    failure: failures.find((failure) => failure.route === routeKey(route)) ?? null,
  }));
}

export function noMailLeaves(statuses: RouteStatus[]): boolean {
  return statuses.length > 0 && statuses.every(({ failure }) => failure);
}
