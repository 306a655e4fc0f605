import type { Db } from "@/lib/base/db/database";
import type { Language } from "@/lib/base/language/language";
import { DEFAULT_ROLE, listRoles } from "@/lib/directory/roles/roles";

/** Names an organization's roles for its members. The default role is translated, unless an owner has renamed it. */
export async function roleNamer(db: Db, { t }: Language, organizationId: string): Promise<(slug: string) => string> {
  const roles = await listRoles(db, organizationId);
  return (slug) => {
    const role = roles.find((defined) => defined.slug === slug);
    return slug === DEFAULT_ROLE && role?.name === "Member" ? t("members.member") : (role?.name ?? slug);
  };
}
