import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import { shared } from "@/lib/base/db/coalesce";
import { only, preparedRows } from "@/lib/base/db/database";
import type { instance } from "@/lib/base/db/schema";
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
  /** An address, a page, a phone number or any other words on whom to ask. */
  support: { text: string; href: string | null } | null;
  termsUrl: string | null;
  privacyUrl: string | null;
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

/** What the operator has set for the whole instance. */
export type Look = Pick<
  typeof instance.$inferSelect,
  "color" | "logoVersion" | "supportContact" | "termsUrl" | "privacyUrl"
>;

const NO_LOOK: Look = { color: null, logoVersion: null, supportContact: null, termsUrl: null, privacyUrl: null };

export const INSTANCE_LOGO = "instance";

function supportOf(contact: string): NonNullable<Brand["support"]> {
  const email = canonicalEmail(contact);
  if (email) return { text: contact, href: `mailto:${encodeURIComponent(email).replace("%40", "@")}` };
  // "(0)" marks a digit that is dialled only without the country's code.
  const dialled = contact.replace(/^(\+.*)\(0\)/, "$1").replace(/[\s()./-]/g, "");
  if (/^\+?\d{3,15}$/.test(dialled)) return { text: contact, href: `tel:${dialled}` };
  return { text: contact, href: parseWebUrl(contact)?.href ?? null };
}

/** What the owner has not set comes from the instance. */
export function brandOf(settings: Settings, owner: BrandOwner | null, look: Look = NO_LOOK): Brand {
  const color = owner?.color ?? look.color ?? DEFAULT_COLOR;
  const logo = owner?.logoVersion ? owner : { id: INSTANCE_LOGO, logoVersion: look.logoVersion };
  return {
    name: owner?.name ?? settings.POSTERN_APP_NAME,
    color,
    textOnColor: textOn(color),
    logoUrl: logo.logoVersion && `${settings.origin}/logos/${logo.id}/${logo.logoVersion}`,
    support: look.supportContact ? supportOf(look.supportContact) : null,
    termsUrl: look.termsUrl,
    privacyUrl: look.privacyUrl,
  };
}

const LOOK = sql`(select json_build_object('color', color, 'logoVersion', logo_version, 'supportContact', support_contact,
  'termsUrl', terms_url, 'privacyUrl', privacy_url) from instance)`;

export type BrandJson = [owner: BrandOwner | null, look: Look];

/** An expression that gives `BrandJson`. The owner is the app if there is one, else the organization. */
export function brandSql(appId: SQL, organizationId: SQL): SQL {
  return sql`json_build_array(coalesce(
      (select json_build_object('id', id, 'name', name, 'logoVersion', logo_version) from apps
       where id = ${appId} and deleted_at is null),
      (select json_build_object('id', id, 'name', name, 'logoVersion', logo_version, 'color', color)
       from organizations where id = ${organizationId} and deleted_at is null)),
    ${LOOK})`;
}

const loadLook = shared(async (db) => only(await preparedRows<{ look: Look }>(db, sql`select ${LOOK} as look`)).look);

export async function loadBrand(
  rt: Runtime,
  organizationId: string | null,
  appId: string | null = null,
): Promise<Brand> {
  if (!organizationId && !appId) return brandOf(rt.settings, null, await loadLook(rt.db));
  const query = sql`select ${brandSql(sql`${appId}`, sql`${organizationId}`)} as brand`;
  return brandOf(rt.settings, ...only(await preparedRows<{ brand: BrandJson }>(rt.db, query)).brand);
}
