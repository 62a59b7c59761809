"""Lines and blocks of bytes to and from an instrument, over VISA or a serial port."""

from drivers.transport.link import Connection, Link
from drivers.transport.serial_port import SerialPort
from drivers.transport.visa_port import VisaPort

__all__ = ["Connection", "Link", "open_link"]


def open_link(connection: Connection) -> Link:
    """A VISA resource name holds "::". Anything else is a serial port, or a pyserial URL."""
    is_visa = "::" in connection.address and "://" not in connection.address
    return Link(connection, VisaPort if is_visa else SerialPort)
