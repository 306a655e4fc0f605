import type { Metadata } from "next";
import { Fragment, type ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Empty } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { type Column, Table } from "@/components/console/table";
import { Time } from "@/components/ui/time";
import type { AuditLine, Named } from "@/lib/console/audit";
import { auditPage } from "@/lib/console/audit";
import { PageLinks, pageAt } from "../_lib/paging";

export const metadata: Metadata = { title: "Audit log" };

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
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const page = await auditPage(rt.db, pageAt(query));
  return (
    <>
      <ConsoleHeader
        title="Audit log"
        lead="Changes to people, access and settings, through the console, the API and the command."
      />
      <Card>
        {page.data.length === 0 && <Empty title="Nothing yet">Changes and exports will be listed here.</Empty>}
        <Table items={page.data} columns={COLUMNS} keyOf={({ id }) => id} />
        <PageLinks path="/admin/audit" query={query} page={page} />
      </Card>
    </>
  );
}
