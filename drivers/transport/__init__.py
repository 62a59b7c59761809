"""Lines and blocks of bytes to and from an instrument: over VISA, a serial port or the console."""

from drivers.transport.link import Connection, Link, SerialFormat

__all__ = ["CONSOLE", "Connection", "Link", "SerialFormat", "open_link"]

CONSOLE = "console"


def open_link(connection: Connection) -> Link:
    """A VISA resource name holds "::". Anything else is a serial port, or a pyserial URL."""
    from drivers.transport.console_port import ConsolePort
    from drivers.transport.serial_port import SerialPort
    from drivers.transport.visa_port import VisaPort

    if connection.address == CONSOLE:
        return Link(connection, ConsolePort)
    is_visa = "::" in connection.address and "://" not in connection.address
    return Link(connection, VisaPort if is_visa else SerialPort)
