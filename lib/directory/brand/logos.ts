import { hash } from "node:crypto";
import { eq } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { logos, organizationLogos, organizations } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { invalidField } from "@/lib/base/failure";
import { LARGEST_UPLOAD_BYTES } from "@/lib/base/http/upload";
import { imageTypeOf } from "./image-file";

export interface Logo {
  contentType: string;
  base64: string;
}

export function parseLogo(bytes: Buffer): Logo | Failure {
  if (bytes.length > LARGEST_UPLOAD_BYTES) return invalidField("logo", "A logo can be at most 256 KB.");
  const type = imageTypeOf(bytes);
  if (!type) return invalidField("logo", "Use a PNG, JPEG, GIF or WebP image.");
  if (!type.isWhole(bytes)) return invalidField("logo", "This image is cut off. Save or download it again.");
  return { contentType: type.contentType, base64: bytes.toString("base64") };
}

/** A hash of the logo, which makes its URL safe to cache for ever. */
function versionOf(logo: Logo | null): string | null {
  return logo && hash("sha256", logo.base64).slice(0, 12);
}

/** Null removes the logo. */
export async function setOrganizationLogo(tx: Db, organizationId: string, logo: Logo | null): Promise<void> {
  await tx
    .update(organizations)
    .set({ logoVersion: versionOf(logo) })
    .where(eq(organizations.id, organizationId));
  await tx.delete(organizationLogos).where(eq(organizationLogos.organizationId, organizationId));
  if (logo) await tx.insert(organizationLogos).values({ organizationId, ...logo });
}

/** For any other owner, whose row must then be given the version that this returns. */
export async function storeLogo(tx: Db, ownerId: string, logo: Logo | null): Promise<string | null> {
  await tx.delete(logos).where(eq(logos.ownerId, ownerId));
  if (logo) await tx.insert(logos).values({ ownerId, ...logo });
  return versionOf(logo);
}

export async function getLogo(db: Db, ownerId: string): Promise<Logo | null> {
  const [logo] = ownerId.startsWith("org_")
    ? await db.select().from(organizationLogos).where(eq(organizationLogos.organizationId, ownerId))
    : await db.select().from(logos).where(eq(logos.ownerId, ownerId));
  return logo ?? null;
}
