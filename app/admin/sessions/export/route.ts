import type { NextRequest } from "next/server";
import { queryOf, requireOwner } from "@/app/_lib/request";
import { recordIntent } from "@/lib/audit/change";
import { isFailure } from "@/lib/base/failure";
import { parseSessionFilter } from "@/lib/console/sessions";
import { sessionsCsv } from "@/lib/console/sessions-csv";

export async function GET(request: NextRequest): Promise<Response> {
  const { rt, actor } = await requireOwner();
  const filter = parseSessionFilter(
    await queryOf({ searchParams: Promise.resolve(Object.fromEntries(request.nextUrl.searchParams)) }),
  );
  if (isFailure(filter)) return new Response(filter.message, { status: 400 });
  // The filters' names only: their values can be addresses, which must be erasable.
  const filters = Object.keys(filter).map((name) => `filter:${name}`);
  const refused = await recordIntent(rt, actor, "sessions.exported", ...filters);
  if (refused) return new Response(refused.message, { status: 403 });
  return new Response(sessionsCsv(rt.db, filter), {
    headers: {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": 'attachment; filename="passwordless-sessions.csv"',
    },
  });
}
