import type { Metadata } from "next";
import { Fragment, type ReactNode } from "react";
import { type PageProps, queryOf, requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { type Column, Table } from "@/components/console/table";
import { Time } from "@/components/ui/time";
import { COMMAND, CONFIG_FILE } from "@/lib/audit/actor";
import { CHANGES } from "@/lib/audit/kinds";
import { displayEmail } from "@/lib/base/addresses/display";
import type { AuditLine, Named } from "@/lib/console/audit";
import { auditPage } from "@/lib/console/audit";
import { listAdmins } from "@/lib/directory/instance/admins";
import { listApiKeys } from "@/lib/directory/instance/api-keys";
import { PageLinks, pageAt } from "../_lib/paging";

export const metadata: Metadata = { title: "Audit log" };

const KINDS = {
  "": "Any",
  ...Object.fromEntries(
    Object.entries(CHANGES)
      .map(([kind, { label }]) => [kind, label] as const)
      .sort(([, a], [, b]) => a.localeCompare(b)),
  ),
};

function Name({ text, href }: Named): ReactNode {
  return href ? linkTo(href, text) : text;
}

function Subjects({ subjects, more }: AuditLine): ReactNode {
  return (
    <>
      {subjects.map((subject, index) => (
        <Fragment key={subject.href ?? subject.text}>
          {index > 0 && " · "}
          <Name {...subject} />
        </Fragment>
      ))}
      {more > 0 && ` and ${more} more`}
    </>
  );
}

const COLUMNS: Column<AuditLine>[] = [
  { heading: "Action", cell: ({ label }) => <span className="font-medium">{label}</span> },
  { heading: "Target", cell: (line) => <Subjects {...line} /> },
  {
    heading: "By",
    cell: ({ actor }) => (
      <span className="lg:inline-block lg:w-max lg:max-w-56">
        <Name {...actor} />
      </span>
    ),
  },
  { heading: "From", cell: ({ ip }) => <span className="lg:inline-block lg:w-max lg:max-w-36">{ip}</span> },
  { heading: "When", cell: ({ createdAt }) => <Time at={createdAt} precision="second" /> },
];

export default async function AuditPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const query = await queryOf(props);
  const { q: about, by, kind } = query;
  const [page, admins, keys] = await Promise.all([
    auditPage(rt.db, { about, by, kind }, pageAt(query)),
    listAdmins(rt),
    listApiKeys(rt.db),
  ]);
  const actors = {
    "": "Anyone",
    ...(by && { [by]: page.data[0]?.actor.text ?? by }),
    ...Object.fromEntries(admins.map(({ email }) => [email, displayEmail(email)])),
    ...Object.fromEntries(keys.map(({ id, name }) => [id, `API key “${name}”`])),
    ...(rt.settings.POSTERN_API_KEY && { settings: "POSTERN_API_KEY" }),
    [COMMAND.id]: "The command line",
    [CONFIG_FILE.id]: "The configuration file",
  };
  return (
    <>
      <ConsoleHeader
        title="Audit log"
        lead="Changes to people, access and settings, through the console, the API and the command."
      />
      <Filters
        path="/admin/audit"
        query={query}
        search="A person’s address or name, or any id"
        selects={{ by: ["By", actors], kind: ["Action", KINDS] }}
      />
      <Card>
        {page.data.length === 0 &&
          (about || by || kind ? (
            <Empty title="No entry matches" />
          ) : (
            <Empty title="Nothing yet">Changes and exports will be listed here.</Empty>
          ))}
        <Table items={page.data} columns={COLUMNS} keyOf={({ id }) => id} />
        <PageLinks path="/admin/audit" query={query} page={page} />
      </Card>
    </>
  );
}
