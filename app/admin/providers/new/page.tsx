import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireOwner } from "@/app/_lib/request";
import { Card, Empty, Padded, Row, Rows } from "@/components/console/layout";
import { linkTo, withQuery } from "@/components/console/link";
import { RowLink } from "@/components/console/table";
import { Form, Submit } from "@/components/ui/form";
import { getOrganization, organizationNames } from "@/lib/directory/organizations/organizations";
import { isPreset, KIND_NAMES, type ProviderKind, redirectUriOf } from "@/lib/directory/providers/providers";
import { ConsoleHeader } from "../../_lib/header";
import { addProvider } from "../actions";
import { fieldsOf, ProviderFields } from "../fields";
import { GUIDES } from "../guides";
import { NameField } from "./name-field";

export const metadata: Metadata = { title: "Add a provider" };

const PATH = "/admin/providers/new";
const KINDS = Object.keys(GUIDES) as ProviderKind[];

function KindChoice({ organization }: { organization: string | undefined }): ReactNode {
  const rowsOf = (presets: boolean): ReactNode => (
    <Rows>
      {KINDS.filter((kind) => isPreset(kind) === presets).map((kind) => (
        <Row key={kind} title={<RowLink href={withQuery(PATH, { kind, organization })}>{KIND_NAMES[kind]}</RowLink>} />
      ))}
    </Rows>
  );
  return (
    <>
      <Card title="For an organization" lead="Addresses at its domains go there, and everyone else still gets a link.">
        {rowsOf(false)}
      </Card>
      <Card title="A button on every login page" lead="Where it cannot vouch for an address, a mail follows.">
        {rowsOf(true)}
      </Card>
    </>
  );
}

export default async function NewProviderPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const query = await queryOf(props);
  const kind = KINDS.find((known) => known === query.kind);
  if (!kind) {
    return (
      <>
        <ConsoleHeader title="Add a provider" back={{ href: "/admin/providers", label: "Providers" }} />
        <KindChoice organization={query.organization} />
      </>
    );
  }
  const organizations = await organizationNames(rt.db, query.organization);
  const ids = Object.keys(organizations);
  const organization = isPreset(kind)
    ? null
    : await getOrganization(rt.db, query.organization ?? (ids.length === 1 ? (ids[0] ?? "") : ""));
  const domains = organization?.domains.flatMap(({ domain, state }) => (state === "verified" ? domain : [])) ?? [];
  return (
    <>
      <ConsoleHeader
        title={`Add ${KIND_NAMES[kind]}`}
        back={{ href: withQuery(PATH, { organization: query.organization }), label: "Other providers" }}
      />
      <Card>
        {ids.length === 0 && !isPreset(kind) ? (
          <Empty title="It needs an organization">
            {linkTo("/admin/organizations", "Create one")} first, and verify its domain.
          </Empty>
        ) : (
          <Padded>
            <Form
              action={addProvider}
              hidden={{ kind }}
              fields={fieldsOf(kind)}
              className="grid max-w-xl grid-cols-1 gap-4"
            >
              <p>{GUIDES[kind].steps}</p>
              <NameField
                suggested={organization?.slug.slice(0, 40) ?? kind.replace("_", "-")}
                uriPattern={redirectUriOf(rt.settings, "*")}
              />
              <ProviderFields
                kind={kind}
                given={{ organizationId: organization?.id ?? null, domains }}
                organizations={organizations}
              />
              <div>
                <Submit look="primary">Add provider</Submit>
              </div>
            </Form>
          </Padded>
        )}
      </Card>
    </>
  );
}
