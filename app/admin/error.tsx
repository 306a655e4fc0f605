"use client";

import type { ReactNode } from "react";
import { Card, Empty, PageHeader } from "@/components/console/layout";
import { Button } from "@/components/ui/button";

export default function ConsoleError({ error }: { error: Error & { digest?: string } }): ReactNode {
  return (
    <>
      <PageHeader title="This page could not be loaded">
        <Button onClick={() => location.reload()}>Try again</Button>
      </PageHeader>
      <Card>
        <Empty title="The server or its database did not answer">
          {error.digest && `The server's log has the details under ${error.digest}.`}
        </Empty>
      </Card>
    </>
  );
}
