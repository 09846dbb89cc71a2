// Package serial turns items into text: the output methods of XSLT and XQuery Serialization 3.1, and the
// three result formats. It streams through one small buffer and reads nodes only through xdm.Node.
package serial
