import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed, allows } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Padded, WithAside } from "@/components/console/layout";
import { LogoField } from "@/components/console/logo-field";
import { ButtonLink } from "@/components/ui/button-link";
import { Confirm } from "@/components/ui/confirm";
import { Copyable } from "@/components/ui/copy";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import { isInFile } from "@/lib/audit/config-entries";
import { plural, sentences } from "@/lib/base/text";
import { namesOf } from "@/lib/console/consequences";
import { appsFor } from "@/lib/directory/apps/apps";
import { brandOf, loadBrand } from "@/lib/directory/brand/brand";
import { listConnections } from "@/lib/directory/organizations/connections";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { removeOrganization, saveOrganization } from "../actions";
import { ConfirmedSlug } from "./confirmed-slug";
import { Connections } from "./connections";
import { Domains } from "./domains";
import { Members } from "./members";
import { Overview } from "./overview";

export const metadata: Metadata = { title: "Organization" };

export default async function OrganizationPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const organization = (await getOrganization(rt.db, (await props.params).id)) ?? notFound();
  const { id, name, slug } = organization;
  const { added, ...query } = await queryOf(props);
  const [connections, apps, inFile, domainsInFile] = await Promise.all([
    listConnections(rt.db, { organizationId: id }, { limit: 100, order: "asc" }),
    appsFor(rt.db, [id]),
    isInFile(rt.db, "organization", id),
    isInFile(rt.db, "domains", id),
  ]);
  const { logoUrl } = brandOf(rt.settings, organization);
  const { color } = await loadBrand(rt, id);
  const slugHint = `It is part of the login URL${apps.length > 0 ? `, and of the groups that Postern gives to ${namesOf(apps)}` : ""}.`;

  const aside = (
    <>
      <Card title="Login URL">
        <Padded>
          <Copyable value={`${rt.settings.origin}/org/${slug}/login`} label="the login URL" />
        </Padded>
      </Card>
      <Allowed to="organization.updated">
        <Card title="Appearance" lead="Shown on the login page and in mail.">
          <Padded>
            <Form
              action={saveOrganization}
              hidden={{ id }}
              fields={["name", "slug", "color", "logo"]}
              className="grid grid-cols-1 gap-4"
            >
              <Input name="name" label="Name" defaultValue={name} readOnly={inFile} />
              <Input
                name="slug"
                label="Slug"
                defaultValue={slug}
                hint={inFile ? "The configuration file defines the name and the slug." : slugHint}
                readOnly={inFile}
                autoCapitalize="none"
              />
              <Input
                name="color"
                label="Colour"
                type="color"
                defaultValue={color}
                className="control h-10 w-20! p-1!"
              />
              <LogoField logoUrl={logoUrl} />
              <ConfirmedSlug />
              <div>
                <Submit>Save appearance</Submit>
              </div>
            </Form>
          </Padded>
        </Card>
      </Allowed>
    </>
  );

  return (
    <>
      <ConsoleHeader
        title={name}
        lead={<code className="text-xs">{id}</code>}
        back={{ href: "/admin/organizations", label: "Organizations" }}
      >
        <ButtonLink href={`/admin/sessions?organization=${id}`}>View sessions</ButtonLink>
        {!inFile && (
          <Allowed to="organization.deleted">
            <Confirm
              action={removeOrganization}
              hidden={{ id }}
              label="Delete organization"
              question={`Delete ${name}?`}
              consequence={sentences(
                "Its connections, domains, memberships and invitations are deleted. The users remain, and those who have no other way to sign in are signed out of Postern.",
                apps.length > 0 && `It leaves the audience of ${namesOf(apps)}.`,
                apps.some(({ kind }) => kind !== "gate") && "Sessions that an app keeps itself may go on.",
              )}
            />
          </Allowed>
        )}
      </ConsoleHeader>
      {Number(added) > 0 && <Notice tone="good">Added {plural(Number(added), "member")}.</Notice>}
      <WithAside aside={aside}>
        {(await allows("connection.updated")) ? (
          <>
            <Connections organizationId={id} connections={connections.data} />
            <Domains organization={organization} connections={connections.data} inFile={domainsInFile} />
          </>
        ) : (
          <Overview organization={organization} connections={connections.data} />
        )}
        <Members organizationId={id} query={query} />
      </WithAside>
    </>
  );
}
