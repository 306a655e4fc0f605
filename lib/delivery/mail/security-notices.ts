// Tells a person of a change to how they sign in, apart from the page on which it was made.
import { sql } from "drizzle-orm";
import { only, rows } from "@/lib/base/db/database";
import type { JobHandler } from "@/lib/base/outbox/jobs";
import { loadBrand } from "@/lib/directory/brand/brand";
import { composeSecurityNotice } from "./compose";

export const SECURITY_NOTICE: JobHandler<"security_notice"> = {
  // About three days in all: an operator's link is often made because mail is down.
  retryDelays: [1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400, ...Array<number>(10).fill(21_600)],

  async run(rt, { payload }) {
    const [reader] = await rows<{ email: string; locale: string | null }>(
      rt.db,
      sql`select email, coalesce((select locale from users where email = known.email),
            (select locale from passwordless_sessions where email = known.email and locale is not null
             order by id desc limit 1)) as locale
          from (select email from users where id = ${payload.about}
                union all select email from passwordless_sessions where id = ${payload.about}) known`,
    );
    if (!reader) return { status: "failed", reply: "Not sent: the user has been deleted" };
    const notice = { ...payload, locale: payload.locale ?? reader.locale };
    const tries = await rt.mailer.send(
      await composeSecurityNotice(rt, reader.email, await loadBrand(rt, null), notice),
    );
    const { outcome, reply } = only(tries.slice(-1));
    return { status: outcome === "accepted" ? "delivered" : outcome === "deferred" ? "pending" : "failed", reply };
  },
};
