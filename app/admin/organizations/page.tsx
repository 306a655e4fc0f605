import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Disclosure } from "@/components/console/disclosure";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { type Column, RowLink, Table } from "@/components/console/table";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import { displayDomain } from "@/lib/base/addresses/display";
import type { OrganizationDetails } from "@/lib/base/wire/serialize";
import { listOrganizations } from "@/lib/directory/organizations/organizations";
import { PageLinks, pageAt } from "../_lib/paging";
import { addOrganization } from "./actions";

export const metadata: Metadata = { title: "Organizations" };

const COLUMNS: Column<OrganizationDetails>[] = [
  { heading: "Name", cell: ({ id, name }) => <RowLink href={`/admin/organizations/${id}`}>{name}</RowLink> },
  {
    heading: "Domains",
    cell: ({ domains }) =>
      domains
        .map(({ domain, state }) => displayDomain(domain) + (state === "verified" ? "" : ` (${state})`))
        .join(", "),
  },
  { heading: "Slug", cell: ({ slug }) => <span className="text-soft">{slug}</span> },
  { heading: "Created", cell: ({ createdAt }) => <Time at={createdAt} precision="day" /> },
];

export default async function OrganizationsPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const page = await listOrganizations(rt.db, { search: query.q }, pageAt(query));
  return (
    <>
      <ConsoleHeader title="Organizations" lead="Each has its own login page, members and rules for who may sign in." />
      <Filters path="/admin/organizations" query={query} search="Name, domain or id" />
      <Card>
        <Allowed to="organization.created">
          <Disclosure summary="Create an organization" open={page.data.length === 0 && !query.q}>
            <Form action={addOrganization} fields={["name"]} className="grid max-w-sm gap-4">
              <Input name="name" label="Name" autoComplete="off" />
              <div>
                <Submit look="primary">Create organization</Submit>
              </div>
            </Form>
          </Disclosure>
        </Allowed>
        {page.data.length === 0 &&
          (query.q ? (
            <Empty title="No organization matches" />
          ) : (
            <Empty title="No organizations yet">
              Until there is one, everyone signs in through the default connection.
            </Empty>
          ))}
        <Table items={page.data} columns={COLUMNS} keyOf={({ id }) => id} />
        <PageLinks path="/admin/organizations" query={query} page={page} />
      </Card>
    </>
  );
}
