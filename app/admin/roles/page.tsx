import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Padded, Row, Rows, WithAside } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { idsInFile } from "@/lib/audit/config-entries";
import type { Permission } from "@/lib/base/db/schema";
import { allPermissions, permissionsInFile } from "@/lib/directory/roles/permissions";
import { listOrganizationsOwnRoles, listRoles } from "@/lib/directory/roles/roles";
import { ConsoleHeader } from "../_lib/header";
import { definePermission, removePermission } from "./actions";
import { RoleBand, RoleForm } from "./role-form";

export const metadata: Metadata = { title: "Roles" };

function PermissionsCard({ permissions, inFile }: { permissions: Permission[]; inFile: string[] }): ReactNode {
  return (
    <Card title="Permissions">
      <Rows>
        {permissions.map(({ id, slug, name }) => (
          <Row key={id} title={<code className="text-[13px]">{slug}</code>} detail={name !== slug && name}>
            {inFile.includes(slug) ? (
              <Badge tone="plain">From the file</Badge>
            ) : (
              <Confirm
                small
                action={removePermission}
                hidden={{ id }}
                label="Delete"
                question={`Delete ${slug}?`}
                consequence="Every role loses it."
              />
            )}
          </Row>
        ))}
      </Rows>
      <Padded>
        <Form action={definePermission} fields={["slug", "name"]}>
          <Input
            name="slug"
            label="New permission"
            placeholder="posts:write"
            autoCapitalize="none"
            autoComplete="off"
          />
          <Input name="name" label="Its name (optional)" placeholder="Write posts" autoComplete="off" />
          <div>
            <Submit>Add permission</Submit>
          </div>
        </Form>
      </Padded>
    </Card>
  );
}

export default async function RolesPage(): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const [shared, own, permissions, rolesInFile, inFile] = await Promise.all([
    listRoles(rt.db, null),
    listOrganizationsOwnRoles(rt.db),
    allPermissions(rt.db),
    idsInFile(rt.db, "role"),
    permissionsInFile(rt.db),
  ]);
  return (
    <>
      <ConsoleHeader
        title="Roles"
        lead="A member's access token carries the permissions of their role. Give a role on the organization's page."
      />
      <WithAside aside={<PermissionsCard permissions={permissions} inFile={inFile} />}>
        <Card title="Roles of every organization">
          {shared.map((role) => (
            <RoleBand key={role.slug} role={role} permissions={permissions} inFile={rolesInFile.includes(role.slug)} />
          ))}
          <Disclosure summary="Add a role">
            <RoleForm permissions={permissions} />
          </Disclosure>
        </Card>
        {own.length > 0 && (
          <Card title="Roles of one organization" lead="These came through the API or with an import.">
            {own.map(({ role, organizationName }) => (
              <RoleBand key={role.id} role={role} permissions={permissions} owner={organizationName} />
            ))}
          </Card>
        )}
      </WithAside>
    </>
  );
}
