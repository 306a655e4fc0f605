import { hash } from "node:crypto";
import { eq } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { logos, organizationLogos, organizations } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { invalidField } from "@/lib/base/failure";

const LARGEST_LOGO_BYTES = 256 * 1024;

// By content, not by the name or type that came with the upload. No SVG: it can hold scripts, and mail apps drop it.
const SIGNATURES: [RegExp, string][] = [
  [/^89504e470d0a1a0a/, "image/png"],
  [/^ffd8ff/, "image/jpeg"],
  [/^474946383[79]61/, "image/gif"],
  [/^52494646.{8}57454250/, "image/webp"],
];

export interface Logo {
  contentType: string;
  base64: string;
}

export function parseLogo(bytes: Buffer): Logo | Failure {
  if (bytes.length > LARGEST_LOGO_BYTES) return invalidField("logo", "A logo can be at most 256 KB.");
  const contentType = SIGNATURES.find(([signature]) => signature.test(bytes.toString("hex", 0, 12)))?.[1];
  return contentType
    ? { contentType, base64: bytes.toString("base64") }
    : invalidField("logo", "Use a PNG, JPEG, GIF or WebP image.");
}

/** A hash of the logo, which makes its URL safe to cache for ever. */
function versionOf(logo: Logo | null): string | null {
  return logo && hash("sha256", logo.base64).slice(0, 12);
}

/** Null removes the logo. */
export function setOrganizationLogo(db: Db, organizationId: string, logo: Logo | null): Promise<void> {
  return db.transaction(async (tx) => {
    await tx
      .update(organizations)
      .set({ logoVersion: versionOf(logo) })
      .where(eq(organizations.id, organizationId));
    await tx.delete(organizationLogos).where(eq(organizationLogos.organizationId, organizationId));
    if (logo) await tx.insert(organizationLogos).values({ organizationId, ...logo });
  });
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
