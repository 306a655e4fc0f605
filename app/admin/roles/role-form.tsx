import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Disclosure } from "@/components/console/disclosure";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Checkbox } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { holdersOf } from "@/lib/accounts/delete-role";
import type { Permission, Role } from "@/lib/base/db/schema";
import { plural, sentences } from "@/lib/base/text";
import { groupsChangeIn, namesOf } from "@/lib/console/consequences";
import { appsFor } from "@/lib/directory/apps/apps";
import { splitEntry } from "@/lib/directory/apps/audience";
import { DEFAULT_ROLE, MANAGE_MEMBERS } from "@/lib/directory/roles/roles";
import { FromFile } from "../_lib/from-file";
import { defineRole, removeRole } from "./actions";

export function RoleForm({ role, permissions }: { role?: Role; permissions: Permission[] }): ReactNode {
  const hidden = role && { slug: role.slug, organizationId: role.organizationId, replace: "yes" };
  return (
    <Form
      action={defineRole}
      hidden={hidden}
      fields={role ? ["name", "description"] : ["name", "slug", "description"]}
      className="grid grid-cols-1 gap-4"
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <Input name="name" label="Name" defaultValue={role?.name} autoComplete="off" />
        {!role && (
          <Input name="slug" label="Slug" hint="Tokens carry it. It cannot be changed." autoCapitalize="none" />
        )}
        <Input name="description" label="Description (optional)" defaultValue={role?.description} />
      </div>
      <fieldset className="min-w-0">
        <legend className="mb-1.5 font-medium">Permissions</legend>
        <div className="gap-6 sm:columns-2">
          {[...new Set([...permissions.map(({ slug }) => slug), MANAGE_MEMBERS])].map((slug) => (
            <Checkbox
              key={slug}
              name="permissions"
              value={slug}
              label={slug}
              checked={role?.permissions.includes(slug) === true}
            />
          ))}
        </div>
        <p className="mt-1.5 text-[13px] text-soft">
          With {MANAGE_MEMBERS}, a member can invite and manage their organization’s other members.
        </p>
      </fieldset>
      <div>
        <Submit look={role ? "secondary" : "primary"}>{role ? "Save role" : "Add role"}</Submit>
      </div>
    </Form>
  );
}

async function DeleteRole({ role }: { role: Role }): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { count, organizationIds } = await holdersOf(rt.db, role);
  const apps = await appsFor(rt.db, organizationIds);
  const opened = apps.filter((app) => app.organizationIds.some((entry) => splitEntry(entry)[1] === role.slug));
  const consequence = sentences(
    count > 0
      ? `${plural(count, "member")} will lose it, and become a plain member if they have no other role.`
      : "No member loses a role.",
    groupsChangeIn(apps),
    opened.length > 0 && `Whoever is in ${namesOf(opened)} by this role loses access.`,
    "Its permissions leave with the next token.",
  );
  return (
    <Confirm
      small
      action={removeRole}
      hidden={{ id: role.id }}
      label="Delete role"
      question={`Delete ${role.name}?`}
      consequence={consequence}
    />
  );
}

export function RoleBand({
  role,
  permissions,
  owner,
  inFile,
}: {
  role: Role;
  permissions: Permission[];
  owner?: string;
  inFile?: boolean;
}): ReactNode {
  const { name, slug } = role;
  const isDefault = slug === DEFAULT_ROLE && !role.organizationId;
  const summary = (
    <span className="flex min-w-0 flex-1 flex-wrap items-center gap-x-2">
      {name}
      <code className="text-xs font-normal text-soft">{slug}</code>
      {isDefault && <Badge tone="info">Default</Badge>}
      {owner && <Badge tone="plain">{owner}</Badge>}
      <span className="ml-auto text-[13px] font-normal text-soft">{plural(role.permissions.length, "permission")}</span>
    </span>
  );
  if (inFile)
    return (
      <Disclosure summary={summary}>
        {role.description && <p>{role.description}</p>}
        {role.permissions.length > 0 && (
          <code className="wrap-anywhere text-[13px]">{role.permissions.join(", ")}</code>
        )}
        <FromFile kind="role" />
      </Disclosure>
    );
  return (
    <Disclosure summary={summary}>
      <RoleForm role={role} permissions={permissions} />
      {!isDefault && (
        <div>
          <DeleteRole role={role} />
        </div>
      )}
    </Disclosure>
  );
}
