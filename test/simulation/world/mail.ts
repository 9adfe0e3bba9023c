/** Stands in for the class that speaks to the SMTP server. */
export class MailServer {
  static sent: { to: string; text: string }[] = [];

  async send(message: { to: string; text: string }): Promise<void> {
    MailServer.sent.push(message);
  }

  async close(): Promise<void> {}
}
