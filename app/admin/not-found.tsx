import type { ReactNode } from "react";
import { Card, Empty, PageHeader } from "@/components/console/layout";

export default function ConsoleNotFound(): ReactNode {
  return (
    <>
      <PageHeader title="Not found" back={{ href: "/admin", label: "Overview" }} />
      <Card>
        <Empty title="Nothing has this id">
          It may have been deleted, or be older than the time for which sessions are kept.
        </Empty>
      </Card>
    </>
  );
}
