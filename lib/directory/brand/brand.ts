import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { only, preparedRows } from "@/lib/base/db/database";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Settings } from "@/lib/base/settings/settings";

const DEFAULT_COLOR = "#4f46e5";

/** Whose sign-in a page or mail says it is. */
export interface Brand {
  name: string;
  color: string;
  /** Black or white, whichever reads better on `color`. */
  textOnColor: string;
  logoUrl: string | null;
}

function textOn(color: string): string {
  // WCAG relative luminance; at 0.179 black and white have equal contrast.
  const [red = 0, green = 0, blue = 0] = [...Buffer.from(color.slice(1), "hex")].map((byte) =>
    byte <= 10 ? byte / 3294 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000000" : "#ffffff";
}

/** An app or an organization. */
export interface BrandOwner {
  id: string;
  name: string;
  logoVersion: string | null;
  color?: string | null;
}

export function brandOf(settings: Settings, owner: BrandOwner | null): Brand {
  const color = owner?.color ?? DEFAULT_COLOR;
  return {
    name: owner?.name ?? settings.POSTERN_APP_NAME,
    color,
    textOnColor: textOn(color),
    logoUrl: owner?.logoVersion ? `${settings.origin}/logos/${owner.id}/${owner.logoVersion}` : null,
  };
}

/** An expression that gives a `BrandOwner`: the app if there is one, else the organization, else null. */
export function brandOwnerSql(appId: SQL, organizationId: SQL): SQL {
  return sql`coalesce(
    (select json_build_object('id', id, 'name', name, 'logoVersion', logo_version) from apps where id = ${appId}),
    (select json_build_object('id', id, 'name', name, 'logoVersion', logo_version, 'color', color)
     from organizations where id = ${organizationId}))`;
}

export async function loadBrand(
  rt: Runtime,
  organizationId: string | null,
  appId: string | null = null,
): Promise<Brand> {
  if (!organizationId && !appId) return brandOf(rt.settings, null);
  const query = sql`select ${brandOwnerSql(sql`${appId}`, sql`${organizationId}`)} as owner`;
  return brandOf(rt.settings, only(await preparedRows<{ owner: BrandOwner | null }>(rt.db, query)).owner);
}
